"""Runs the port tests on ALSA's real sequencer, in a Debian guest under QEMU. It needs no sound card and no network.

The guest is Debian's kernel on this computer's own files, which it sees read-only. So run it on Debian for x86-64, with
the Python of the environment to test, after `apt install qemu-system-x86 cpio fluidsynth timgm6mb-soundfont`.
Arguments go to pytest. In software emulation it takes about twenty minutes. On a busy computer the guest falls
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
    """Nothing is installed."""
    subprocess.run(
        ["apt-get", "download", "-qq", package], cwd=folder, check=True, stderr=subprocess.DEVNULL
    )
    subprocess.run(
        ["dpkg-deb", "--extract", next(folder.glob(f"{package}_*.deb")), folder / "debian"],
        check=True,
    )


def kernel_package() -> str:
    listed = subprocess.run(
        ["apt-cache", "depends", "linux-image-amd64"], capture_output=True, text=True, check=True
    )
    return re.findall(r"Depends: (linux-image-\S+)", listed.stdout)[0]


def make_initramfs(folder: Path, command: str) -> Path:
    debian = folder / "debian"
    tree = folder / "initramfs"
    for name in ("bin", "dev", "host"):
        (tree / name).mkdir(parents=True)
    shutil.copy(next(debian.glob("**/bin/busybox")), tree / "bin")
    kernel = next(debian.glob("**/lib/modules/*/kernel"))
    for group in (
        "drivers/virtio",
        "net/9p",
        "fs/9p",
        "fs/netfs",
        "fs/fscache",
        "sound/core",
        "sound/drivers",
    ):
        if (kernel / group).exists():
            shutil.copytree(kernel / group, tree / "lib/modules" / kernel.parent.name / group)
    shutil.copy(next(kernel.glob("sound/soundcore.ko*")), tree / "lib/modules" / kernel.parent.name)
    (tree / "init").write_text(INIT.format(modules=" ".join(MODULES), command=shlex.quote(command)))
    (tree / "init").chmod(0o755)
    subprocess.run(
        "find . | cpio --quiet -o -H newc > ../initramfs.cpio", shell=True, cwd=tree, check=True
    )
    return folder / "initramfs.cpio"


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # The kernels are compiled here, for any x86-64, since the guest would take many minutes over it.
        shared = {
            "NUMBA_CPU_NAME": "generic",
            "NUMBA_CACHE_DIR": str(folder / "numba"),
            "PYTHONPATH": str(ROOT),
        }
        demo = [sys.executable, "-m", "accompanist", "demo", "-o", folder / "demo.mid"]
        subprocess.run(demo, env=os.environ | shared, check=True, stdout=subprocess.DEVNULL)

        selection = sys.argv[1:] or [*TESTS, "-k", f"not ({' or '.join(LEFT_OUT)})"]
        pytest = [
            sys.executable,
            "-m",
            "pytest",
            "-v",
            "--color=no",
            "-p",
            "no:cacheprovider",
            "--api",
            "alsa",
            *selection,
        ]
        variables = shared | {
            "NUMBA_CACHE_DIR": "/dev/shm/numba",
            "HOME": "/dev/shm",
            "TMPDIR": "/dev/shm",
        }
        variables["PATH"] = "/usr/bin:/bin"
        in_guest = shlex.join(
            ["env", *(f"{name}={value}" for name, value in variables.items()), *pytest]
        )
        command = f"cp -a {shlex.quote(shared['NUMBA_CACHE_DIR'])} /dev/shm; cd {shlex.quote(str(ROOT))}; {in_guest}"

        unpack(kernel_package(), folder)
        unpack("busybox-static", folder)
        qemu = [
            "qemu-system-x86_64",
            "-m",
            "3G",
            "-smp",
            "2",
            "-cpu",
            "max",
            "-nic",
            "none",
            "-nographic",
            "-no-reboot",
        ]
        qemu += [
            "-kernel",
            next(folder.glob("debian/boot/vmlinuz-*")),
            "-initrd",
            make_initramfs(folder, command),
        ]
        qemu += ["-append", "console=ttyS0 quiet panic=-1"]
        qemu += [
            "-virtfs",
            "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap",
        ]
        has_passed = False
        with subprocess.Popen(
            qemu, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, errors="replace"
        ) as guest:
            for line in guest.stdout:
                print(line, end="", flush=True)
                has_passed |= line.strip() == "pytest's exit code: 0"
    return int(not has_passed)


if __name__ == "__main__":
    sys.exit(main())
