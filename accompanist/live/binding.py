"""An adapter over two bindings of RtMidi: python-rtmidi to Python 3.12, and then supriya-midi.

Inputs are polled. Both bindings hold the GIL while they close a port, and free its callback even if
a message is waiting to enter it. So with callbacks, a message at the wrong moment would hang or
crash the process.
"""

import sys
from contextlib import suppress
from importlib import import_module
from typing import Any, Literal

from accompanist.live.jack import load_system_jack
from accompanist.support.errors import AccompanistError

Side = Literal["in", "out"]
_APIS = {
    "alsa": "LINUX_ALSA",
    "jack": "UNIX_JACK",
    "coremidi": "MACOSX_CORE",
    "windows": "WINDOWS_MM",
}
# When more than this wait for a poll, RtMidi drops messages and prints a complaint.
_QUEUE_MESSAGES = 16_384


class PortError(Exception):
    """RtMidi reported a fault."""


class Binding:
    """python-rtmidi. The other binding differs only in what `_SupriyaBinding` overrides."""

    module_name = "rtmidi"
    distribution = "python-rtmidi"

    def __init__(self) -> None:
        self.module: Any = import_module(self.module_name)

    def apis(self) -> list[str]:
        """The back ends that it was built with."""
        return [api for api in _APIS if self.api_number(api) in self._compiled_apis()]

    def api_number(self, api: str) -> int:
        return int(getattr(self.module, f"API_{_APIS[api]}"))

    def library_path(self) -> str:
        return str(self.module._rtmidi.__file__)

    def port_name(self, client: Any, number: int) -> str:
        # RtMidi always gives UTF-8, but this binding guesses otherwise on Windows and macOS.
        return str(client.get_port_name(number, encoding="utf-8") or "")

    def _compiled_apis(self) -> list[int]:
        return list(self.module.get_compiled_api())


class _SupriyaBinding(Binding):
    module_name = "supriya_midi"
    distribution = "supriya-midi"

    def api_number(self, api: str) -> Any:
        return getattr(self.module.RtMidiAPI, _APIS[api])

    def library_path(self) -> str:
        return str(self.module.rtmidi_ext.__file__)

    def port_name(self, client: Any, number: int) -> str:
        with suppress(UnicodeError):  # one driver's damaged name must not hide the other ports
            return str(client.get_port_name(number))
        return ""

    def _compiled_apis(self) -> list[int]:
        return list(self.module.get_compiled_apis())


def load_binding() -> Binding:
    """The binding that we install on this version of Python, or failing that the other."""
    load_system_jack()
    kinds = [Binding, _SupriyaBinding]
    if sys.version_info >= (3, 13):
        kinds.reverse()
    for kind in kinds:
        try:
            return kind()
        except ModuleNotFoundError:
            continue
        except ImportError as error:
            remedy = f"install {kind.distribution} again"
            if sys.platform == "linux":
                remedy = "install libasound2"
            raise AccompanistError(f"{error}; {remedy}") from None
    raise AccompanistError(f"its library is missing; pip install {kinds[0].distribution}")


class RtMidiClient:
    """A client of a back end. It lists the ports on its side, and can hold one of them open."""

    def __init__(self, binding: Binding, api: str, side: Side, name: str) -> None:
        self._binding = binding
        self._faults: list[str] = []
        module = binding.module
        number = binding.api_number(api)
        try:
            if side == "in":
                self._client = module.MidiIn(number, name, _QUEUE_MESSAGES)
            else:
                self._client = module.MidiOut(number, name)
        except (module.RtMidiError, RuntimeError) as error:
            raise PortError(error) from None
        # Collect faults and raise them later. An exception that passed through RtMidi would
        # silence all its later reports.
        faults = self._faults
        self._client.set_error_callback(lambda _kind, text, _data: faults.append(text))

    def port_names(self) -> list[str]:
        numbers = range(self._client.get_port_count())
        names = [self._binding.port_name(self._client, number) for number in numbers]
        self._raise_faults()
        return names

    def open(self, port: str, own_name: str) -> None:
        names = self.port_names()
        if port not in names:
            raise PortError("it has gone")
        self._client.open_port(names.index(port), own_name)
        self._raise_faults()

    def open_virtual(self, own_name: str) -> None:
        self._client.open_virtual_port(own_name)
        self._raise_faults()

    def receive(self) -> list[int] | None:
        """The oldest message that has come in."""
        received = self._client.get_message()
        return list(received[0]) if received else None

    def send(self, data: list[int]) -> None:
        self._client.send_message(data)
        self._raise_faults()

    def close(self) -> None:
        self._faults.clear()
        self._client.close_port()
        # Deleting closes it again, which after a failure on Windows frees memory twice.
        if not self._faults:
            self._client.delete()

    def _raise_faults(self) -> None:
        if self._faults:
            text = self._faults[0]
            self._faults.clear()
            raise PortError(text)
