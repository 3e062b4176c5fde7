"""A throw-away copy of this machine, booted with systemd as PID 1.

Its root is an overlay on ours, so it has our Debian packages and can change none of our files. It
has none of our enabled services. It shares our network, through which pip reaches its index.
"""

import os
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.support.processes import eventually
from tests.support.requirements import absent, need

_BOOT = """
cd "$1"
mkdir layers root
mount -t tmpfs none layers
mkdir layers/upper layers/work
mount -t overlay none -o lowerdir=/,upperdir=layers/upper,workdir=layers/work root
rm -rf root/etc/systemd/system root/etc/rc?.d root/etc/fstab root/etc/machine-id root/opt/aspeed
mkdir root/etc/systemd/system
systemd-machine-id-setup --root=root
exec systemd-nspawn --quiet --boot --directory=root --bind-ro="$2:/checkout" --machine="$3" \
    --register=no --keep-unit --link-journal=no --console=read-only \\
    -- systemd.unit=multi-user.target
"""
_PATH = "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


class Booted:
    def __init__(self, pid):
        self._pid = pid

    def run(self, script, user=0, check=True):
        """In a shell there, with only what pip needs of our environment."""
        kept = ("PIP_", "SSL_", "REQUESTS_", "HTTP", "http", "NO_PROXY", "no_proxy")
        environment = {name: x for name, x in os.environ.items() if name.startswith(kept)}
        enter = ["nsenter", "--target", str(self._pid), "--all", f"--setuid={user}"]
        done = subprocess.run(
            [*enter, f"--setgid={user}", "sh", "-ec", script],
            env=environment
            | {"PATH": f"/opt/aspeed/bin:{_PATH}", "ASPEED_SOCKET": "/run/aspeed.sock"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert not (check and done.returncode), f"{script}\n{done.stdout}{done.stderr}"
        return done

    def says(self, script, user=0):
        return self.run(script, user).stdout.strip()

    def write(self, path, text):
        target = Path(f"/proc/{self._pid}/root{path}")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text)

    def service(self, name):
        """One of its properties."""
        return self.says(f"systemctl show aspeed.service --value --property={name}")

    def journal(self):
        return self.says("journalctl --unit=aspeed --output=cat")


@contextmanager
def booted(folder, checkout):
    need("systemd-nspawn", "nsenter", "unshare")
    if os.geteuid():
        absent("booting systemd needs root")
    name = f"aspeed-{os.urandom(4).hex()}"
    command = ["unshare", "--mount", "sh", "-ec", _BOOT, "sh", folder, checkout, name]
    with open(folder / "console.log", "w") as console:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=console, stderr=console
        )

    def first_process():
        assert process.poll() is None, (folder / "console.log").read_text()
        with suppress(psutil.Error):
            children = psutil.Process(process.pid).children()
            return next((each.pid for each in children if each.name() == "systemd"), None)

    pid = None
    try:
        machine = Booted(pid := eventually(first_process))
        is_up = "systemctl is-active multi-user.target"
        eventually(lambda: machine.run(is_up, check=False).returncode == 0)
        yield machine
    finally:
        with suppress(ProcessLookupError):
            os.kill(pid or process.pid, signal.SIGKILL)
        process.wait()
