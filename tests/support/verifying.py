"""Small programs for verifiers, each with one goal that does not hold."""

import subprocess

WHY3 = """
module G
  use int.Int
  use list.List
  use list.Length
  goal sum: forall x y: int. x <= y -> x + 1 <= y + 1
  goal wrong: forall x: int. x * 2 > x
  goal len: forall l: list int. length (Cons 1 l) > 0
  let twice (n: int) : int requires { n >= 0 } ensures { result = 2 * n } =
    let ref r = 0 in for i = 1 to n do invariant { r = 2 * (i - 1) } r <- r + 2 done; r
end
"""
BOOGIE = """
procedure Twice(n: int) returns (r: int) requires n >= 0; ensures r == 2 * n;
{ var i: int; i := 0; r := 0;
  while (i < n) invariant i <= n && r == 2 * i; { i := i + 1; r := r + 2; } }
procedure Wrong(x: int) { assert x * 2 > x; }
procedure Store(m: [int]int, k: int) { assert m[k := 3][k] == 3; }
"""
COUNTER = """
module c(input clk);
  reg [3:0] n = 0; always @(posedge clk) n <= n + 1; always @* assert (n != 9);
endmodule
"""


def lines_until_done(command):
    """Mono sometimes hangs after Boogie's last line, whichever solver that has had."""
    lines = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            lines.append(line.rstrip())
            if "verifier finished" in line:
                process.kill()
                return lines
    assert process.returncode == 0, lines
    return lines
