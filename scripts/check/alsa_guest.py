"""Runs the port tests on ALSA's real sequencer, in a Debian guest under QEMU.

    apt install qemu-system-x86 cpio fluidsynth timgm6mb-soundfont
    python -m scripts.check.alsa_guest [ARGUMENTS FOR PYTEST]

The guest needs no sound card and no network. It is Debian's kernel on this computer's own files,
which it sees read-only. So run this on Debian for x86-64, with the Python of the environment to
test. In software emulation it takes about twenty minutes. On a busy computer the guest falls
behind, and tests that play quickly can fail.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MODULES = (
    "virtio_pci",
    "9pnet_virtio",
    "9p",
    "snd-seq",
    "snd-seq-dummy",
    "snd-seq-midi",
    "snd-virmidi",
)
MODULE_FOLDERS = (
    "drivers/virtio",
    "net/9p",
    "fs/9p",
    "fs/netfs",
    "fs/fscache",
    "sound/core",
    "sound/drivers",
)
TESTS = [
    "tests/live/test_alsa.py",
    "tests/live/test_keyboards.py",
    "tests/live/test_faults.py",
    "tests/live/test_play.py",
]
# These need a JACK server, or measure times that an emulated processor cannot keep.
LEFT_OUT = (
    "jack_server",
    "speakers",
    "ports_are_listed",
    "no_midi_system",
    "calibrate",
    "what_replay_plays",
)
INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t devtmpfs none /dev
depmod
for module in {modules}; do modprobe $module; done
mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000,cache=loose,ro host /host
mount -t proc none /host/proc
mount -t sysfs none /host/sys
mount -t devtmpfs none /host/dev
mkdir /host/dev/shm
mount -t tmpfs none /host/dev/shm
chroot /host /bin/sh -c {command}
echo "pytest's exit code: $?"
poweroff -f
"""


def unpack(package: str, folder: Path) -> None:
    """Extract a Debian package into the folder's `debian`. Nothing is installed."""
    download = ["apt-get", "download", "-qq", package]
    subprocess.run(download, cwd=folder, check=True, stderr=subprocess.DEVNULL)
    archive = next(folder.glob(f"{package}_*.deb"))
    subprocess.run(["dpkg-deb", "--extract", archive, folder / "debian"], check=True)


def kernel_package() -> str:
    listed = subprocess.check_output(["apt-cache", "depends", "linux-image-amd64"], text=True)
    return re.findall(r"Depends: (linux-image-\S+)", listed)[0]


def make_initramfs(folder: Path, command: str) -> Path:
    """The guest's first file system, which loads the modules and runs a shell command."""
    debian = folder / "debian"
    tree = folder / "initramfs"
    for name in ("bin", "dev", "host"):
        (tree / name).mkdir(parents=True)
    shutil.copy(next(debian.glob("**/bin/busybox")), tree / "bin")

    kernel = next(debian.glob("**/lib/modules/*/kernel"))
    modules = tree / "lib/modules" / kernel.parent.name
    for name in MODULE_FOLDERS:
        if (kernel / name).exists():
            shutil.copytree(kernel / name, modules / name)
    shutil.copy(next(kernel.glob("sound/soundcore.ko*")), modules)

    init = tree / "init"
    init.write_text(INIT.format(modules=" ".join(MODULES), command=shlex.quote(command)))
    init.chmod(0o755)
    pack = "find . | cpio --quiet -o -H newc > ../initramfs.cpio"
    subprocess.run(pack, shell=True, cwd=tree, check=True)
    return folder / "initramfs.cpio"


def numba_variables(cache: Path) -> dict[str, str]:
    """With these, code that is compiled here runs on any x86-64."""
    return {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)}


def compile_kernels(folder: Path) -> Path:
    """Returns numba's cache. The guest would take many minutes to fill it."""
    cache = folder / "numba"
    demo = [sys.executable, "-m", "accompanist", "demo", "-o", folder / "demo.mid"]
    environment = os.environ | numba_variables(cache)
    subprocess.run(demo, env=environment, check=True, stdout=subprocess.DEVNULL)
    return cache


def guest_command(cache: Path, pytest_arguments: list[str]) -> str:
    """The shell command that runs the tests. The guest can write only to /dev/shm."""
    variables = numba_variables(Path("/dev/shm", cache.name))
    variables |= {"HOME": "/dev/shm", "TMPDIR": "/dev/shm", "PATH": "/usr/bin:/bin"}
    pytest = ["env", *(f"{name}={value}" for name, value in variables.items())]
    pytest += [sys.executable, "-m", "pytest", "-v", "--color=no", "-p", "no:cacheprovider"]
    pytest += ["--api", "alsa", *pytest_arguments]
    steps = (["cp", "-a", str(cache), "/dev/shm"], ["cd", str(ROOT)], pytest)
    return "; ".join(map(shlex.join, steps))


def run_guest(kernel: Path, initramfs: Path) -> bool:
    """Show the guest's console, and return whether the tests passed."""
    host_files = "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"
    qemu = ["qemu-system-x86_64", "-m", "3G", "-smp", "2", "-cpu", "max", "-nic", "none"]
    qemu += ["-nographic", "-no-reboot", "-kernel", str(kernel), "-initrd", str(initramfs)]
    qemu += ["-append", "console=ttyS0 quiet panic=-1", "-virtfs", host_files]
    has_passed = False
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    with subprocess.Popen(qemu, errors="replace", **pipes) as guest:
        for line in guest.stdout:
            print(line, end="", flush=True)
            has_passed |= line.strip() == "pytest's exit code: 0"
    return has_passed


def main() -> int:
    pytest_arguments = sys.argv[1:] or [*TESTS, "-k", f"not ({' or '.join(LEFT_OUT)})"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command = guest_command(compile_kernels(folder), pytest_arguments)
        unpack(kernel_package(), folder)
        unpack("busybox-static", folder)
        kernel = next(folder.glob("debian/boot/vmlinuz-*"))
        has_passed = run_guest(kernel, make_initramfs(folder, command))
    return 0 if has_passed else 1


if __name__ == "__main__":
    sys.exit(main())
