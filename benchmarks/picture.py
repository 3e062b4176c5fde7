"""The README's picture: cactus plots of the runs that `benchmarks.compare sat` has made."""

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.builtins import CUTOFF
from benchmarks.compare import parse_arguments, run
from benchmarks.entrants import ONE_CORE, TWO_CORES
from benchmarks.harness import workplace
from tests.support.paths import ROOT

# Each panel has ourselves and a rival on as many cores.
PANELS = {
    "One core each": {ONE_CORE: "aspeed-run", "kissat": "kissat"},
    "Two cores each": {TWO_CORES: "aspeed-run", "two-seeds": "two seeds of kissat"},
}
# Two of Okabe and Ito's colours.
STYLES = [{"color": "#0072B2", "linewidth": 2.2}, {"color": "#D55E00", "linewidth": 1.4}]


def draw(axes, title, results):
    for (name, label), style in zip(PANELS[title].items(), STYLES, strict=True):
        times = sorted(each.seconds for each in results[name] if each.is_solved)
        axes.plot(range(1, len(times) + 1), times, label=f"{label} ({len(times)})", **style)
    solved = f"instances solved, of {len(results[name])}"
    axes.set(title=title, xlabel=solved, ylabel="time (s)", ylim=(0, CUTOFF))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left")


if __name__ == "__main__":
    with (
        workplace(),
        rc_context({"font.size": 8, "svg.hashsalt": "aspeed", "svg.fonttype": "none"}),
    ):
        figure, measured = Figure((9, 3.4), layout="constrained"), run(parse_arguments(["sat"]))
        for axes, title in zip(figure.subplots(1, len(PANELS), sharex=True), PANELS, strict=True):
            draw(axes, title, measured)
        figure.savefig(ROOT / "docs/cactus.svg", metadata={"Date": None})
