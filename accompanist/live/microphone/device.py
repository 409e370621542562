"""Finding and opening a microphone through miniaudio."""

from contextlib import suppress
from typing import Any, NamedTuple

import miniaudio

from accompanist.live.microphone.health import PERMISSION_ADVICE
from accompanist.live.microphone.packets import CAPTURE_RATE
from accompanist.sound.child_process import NoSoundDevice
from accompanist.sound.device import real_backends
from accompanist.support.errors import AccompanistError

CHANNELS = 2  # a microphone may be on either side of an interface
_BLOCK_MILLISECONDS = 5
_BLOCKS_IN_BUFFER = 8
_ALSA_NULL_DEVICE = "Discard all samples"
_ACCESS_DENIED = -10  # miniaudio's result


class OpenMicrophone(NamedTuple):
    device: Any  # not yet started
    name: str
    all_names: list[str]


def open_microphone(wanted: str) -> OpenMicrophone:
    """The one whose name holds `wanted`, or else the default, from the first back end with any."""
    refusal = None
    other_names: list[str] = []
    for backend in real_backends():
        found = _microphones(backend)
        names = [each["name"] for each in found]
        chosen = _named(wanted, found) if wanted else None
        if not found or (wanted and not chosen):
            other_names += names
            continue
        try:
            device = _open(backend, chosen["id"] if chosen else None)
        except miniaudio.MiniaudioError as error:
            if _ACCESS_DENIED in error.args:
                refusal = f"there is no permission to use the microphone; {PERMISSION_ADVICE}"
            elif chosen:
                refusal = f"the microphone {wanted!r} cannot be opened; close programs that use it"
            continue
        default_name = names[0] if len(names) == 1 else "the system's default"
        return OpenMicrophone(device, chosen["name"] if chosen else default_name, names)
    if other_names and not refusal:
        refusal = f"no microphone is named {wanted!r}; there are: {'; '.join(other_names)}"
    if refusal:
        raise AccompanistError(refusal)
    raise NoSoundDevice("no microphone was found; plug one in, and check the sound settings")


def _microphones(backend: Any) -> list[dict[str, Any]]:
    with suppress(miniaudio.MiniaudioError, UnicodeDecodeError):
        found = miniaudio.Devices([backend]).get_captures()
        return [each for each in found if not each["name"].startswith(_ALSA_NULL_DEVICE)]
    return []


def _named(wanted: str, found: list[dict[str, Any]]) -> dict[str, Any] | None:
    exact = [each for each in found if each["name"] == wanted]
    fitting = exact[:1] or [each for each in found if wanted.casefold() in each["name"].casefold()]
    if len(fitting) > 1:
        names = "; ".join(each["name"] for each in fitting)
        raise AccompanistError(f"several microphones are named {wanted!r}: {names}")
    return fitting[0] if fitting else None


def _open(backend: Any, device_id: Any) -> Any:
    return miniaudio.CaptureDevice(
        miniaudio.SampleFormat.FLOAT32,
        nchannels=CHANNELS,
        sample_rate=CAPTURE_RATE,
        buffersize_msec=_BLOCK_MILLISECONDS,
        callback_periods=_BLOCKS_IN_BUFFER,
        device_id=device_id,
        backends=[backend],
        app_name="Accompanist microphone",
    )
