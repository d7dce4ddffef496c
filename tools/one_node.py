"""A one-node SLURM cluster that touches nothing of the machine's own.

It runs in Linux namespaces of its own. There the only network is loopback, and a scratch folder stands in for
/etc/slurm, where job steps look for the configuration. Munge has its own key and socket in that folder.
When the first process of the namespaces ends, the kernel ends all the others.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

_PROGRAMS = ("slurmctld", "slurmd", "sbatch", "sinfo", "munged", "unshare", "mount", "ip", "hostname", "bash")
_DAEMONS = ("slurmctld", "slurmd", "slurmdbd", "sackd")
#: The last three are the copies that the nodes of a configless cluster keep.
_CONFIGURATIONS = (
    "etc/slurm/slurm.conf",
    "etc/slurm-llnl/slurm.conf",
    "usr/local/etc/slurm.conf",
    "run/slurm/conf",
    "var/spool/slurmd/conf-cache",
    "var/lib/slurm/slurmd/conf-cache",
)
_UNSHARE = (
    "unshare",
    "--net",
    "--pid",
    "--mount",
    "--uts",
    "--ipc",
    "--fork",
    "--kill-child",
    "--mount-proc",
)
_SETTINGS = """\
ClusterName=netform
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
KillWait=3
NodeName=localhost NodeAddr=127.0.0.1 CPUs={cores} RealMemory={megabytes}
PartitionName=trial Nodes=localhost Default=YES MaxTime=60 State=UP
"""
CORES = 2
MEGABYTES = 8000


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def existing_cluster(root: Path = Path("/"), environ: Mapping[str, str] = os.environ) -> str | None:
    """A sign that this machine belongs to a cluster already, if there is one. It asks nothing of the network."""
    for name in ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JOB_ID"):
        if environ.get(name):
            return f"{name} is set"
    for path in _CONFIGURATIONS:
        if os.path.lexists(root / path):
            return f"{root / path} exists"
    for path in ("etc/default/slurmd", "etc/sysconfig/slurmd", "etc/default/sackd", "etc/sysconfig/sackd"):
        if any("--conf-server" in line.partition("#")[0] for line in _text(root / path).splitlines()):
            return f"{root / path} names a configuration server"
    for process in root.glob("proc/[0-9]*"):
        if (name := _text(process / "comm").strip()) in _DAEMONS:
            return f"{name} is running as process {process.name}"
    return None


def obstacle() -> str | None:
    """Why no cluster can be started here."""
    if sign := existing_cluster():
        return f"{sign}, so this machine has a cluster already. Use it with `--profile`: see docs/cluster.md."
    if missing := [program for program in _PROGRAMS if not shutil.which(program)]:
        return (
            f"{', '.join(missing)}: not found. On Debian, as root: apt-get install slurm-wlm munge iproute2"
        )
    if not Path("/etc/slurm").is_dir():
        return "There is no folder /etc/slurm. This script expects SLURM as Debian installs it."
    if os.geteuid() != 0 or subprocess.run([*_UNSHARE, "true"], capture_output=True).returncode:
        return "Making namespaces takes root, and in a container also the capability SYS_ADMIN."
    return None


def run_beside_cluster(folder: Path, command: Sequence[str]) -> int:
    """The exit code of `command`. However it ends, no process of the cluster is left."""
    # The shell stays, as the first process, to collect those that SLURM orphans.
    first = [
        "bash",
        "-c",
        'trap exit TERM; "$@" & wait $!',
        "one_node",
        sys.executable,
        __file__,
        str(folder),
        *command,
    ]
    with subprocess.Popen(
        [*_UNSHARE, *first], start_new_session=True, stdin=subprocess.DEVNULL
    ) as namespaces:
        try:
            return namespaces.wait()
        finally:
            if namespaces.poll() is None:
                # Unshare returns only when every process under its child is gone, so the child is what to end.
                children = _text(Path(f"/proc/{namespaces.pid}/task/{namespaces.pid}/children")).split()
                with suppress(ProcessLookupError):
                    os.kill(int(children[0]) if children else namespaces.pid, signal.SIGTERM)
                # A shell that has not set its trap yet ignores the signal.
                with suppress(subprocess.TimeoutExpired):
                    namespaces.wait(10)
                namespaces.kill()


def _start(folder: Path, daemon: Sequence[str], ready: Sequence[str], answer: str = "") -> None:
    log = folder / f"{daemon[0]}.log"
    with log.open("w") as file:
        process = subprocess.Popen(daemon, stdout=file, stderr=file, cwd=folder)
    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        probe = subprocess.run(ready, capture_output=True, text=True)
        if probe.returncode == 0 and probe.stdout.startswith(answer):
            return
        time.sleep(0.2)
    sys.exit(f"{daemon[0]} did not start:\n{log.read_text()}")


def _inside(folder: Path, command: Sequence[str]) -> int:
    (folder / "etc").mkdir(parents=True)
    (folder / "etc/slurm.conf").write_text(_SETTINGS.format(folder=folder, cores=CORES, megabytes=MEGABYTES))
    key, socket = folder / "munge.key", folder / "munge.socket"
    key.touch(0o600, exist_ok=False)
    key.write_bytes(os.urandom(128))
    for step in (
        ["mount", "--bind", str(folder / "etc"), "/etc/slurm"],
        ["hostname", "localhost"],
        ["ip", "link", "set", "lo", "up"],
        # The C library resolves no address for SLURM while 127.0.0.1 is the machine's only one.
        ["ip", "address", "add", "127.0.0.2/8", "dev", "lo"],
    ):
        subprocess.run(step, check=True)
    files = [
        f"--key-file={key}",
        f"--socket={socket}",
        f"--pid-file={folder}/munged.pid",
        f"--seed-file={folder}/seed",
    ]
    _start(folder, ["munged", "--foreground", "--force", *files], ["test", "-S", str(socket)])
    _start(folder, ["slurmctld", "-D"], ["sinfo"])
    _start(folder, ["slurmd", "-D"], ["sinfo", "--noheader", "--format=%T"], "idle\n")
    return subprocess.run(command).returncode


def insist_on_namespaces() -> None:
    """Stop, unless this process lives beside the trial's cluster and so can reach no other."""
    if Path("/proc/1/cmdline").read_bytes().split(b"\0")[3:4] != [b"one_node"]:
        sys.exit("This runs only in the namespaces that tools/try_slurm.py makes.")


if __name__ == "__main__":
    insist_on_namespaces()
    sys.exit(_inside(Path(sys.argv[1]), sys.argv[2:]))
