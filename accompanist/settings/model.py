"""The settings, in groups. configs/default.yaml explains each one.

No two settings share a name, so flags and files may leave the group out.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

PartMixes = tuple[tuple[str, tuple[tuple[str, float], ...]], ...]  # staves, and their settings


@dataclass(frozen=True)
class PieceSettings:
    solo: str | None = None
    movement: str | None = None
    tempo: float | None = None  # quarters per minute
    transpose: int = 0  # semitones
    keys: str = "transposed"


@dataclass(frozen=True)
class FollowingSettings:
    model: str = "hybrid"
    memory: str = "on"
    take_key: str = "off"


@dataclass(frozen=True)
class AccompanyingSettings:
    start: str = "cue"
    count_in: int = 0  # bars
    lead: float = 0.5
    phrasing: str = "on"
    balance: float = 1
    pedal: str = "written"


@dataclass(frozen=True)
class SoundSettings:
    channel: int = 1
    programs: str = "auto"
    mute: str | None = None
    mix: PartMixes = ()
    soundfont: str | None = None

    @property
    def silenced(self) -> list[str]:
        """The names of the staves that `mute` or `mix` leaves without sound."""
        volumes = {
            name: value for name, pairs in self.mix for key, value in pairs if key == "volume"
        }
        turned_down = [name for name, volume in volumes.items() if not volume]
        return [name for name in (self.mute, *turned_down) if name]


@dataclass(frozen=True)
class DeviceSettings:
    input: str | None = None
    mic: str = "off"
    mic_device: str | None = None
    output: str | None = None
    api: str | None = None
    latency: float = 0  # milliseconds
    thru: str = "auto"
    clock: str = "off"

    @property
    def uses_microphone(self) -> bool:
        return self.mic == "on" or bool(self.mic_device and not self.input)


@dataclass(frozen=True)
class AligningSettings:
    tuning: str | float = "gmm"  # an estimator, or cents
    features: str = "auto"
    method: str = "hsmm"


@dataclass(frozen=True)
class RenderingSettings:
    amount: float = 1
    basis: str = "prototypes"
    splitting: str = "beatlist"


@dataclass(frozen=True)
class TranscribingSettings:
    transcriber: str = "hmm"


@dataclass(frozen=True)
class CorrectingSettings:
    strength: float = 1
    style: str | None = None
    corrector: str = "fitted"
    inserted: float = 0.1
    deleted: float = 0.1
    first_deleted: float = 0.2
    onset_variance: float = 0.4
    pitch_variance: float = 0.2


@dataclass(frozen=True)
class Settings:
    piece: PieceSettings = PieceSettings()
    following: FollowingSettings = FollowingSettings()
    accompanying: AccompanyingSettings = AccompanyingSettings()
    sound: SoundSettings = SoundSettings()
    devices: DeviceSettings = DeviceSettings()
    aligning: AligningSettings = AligningSettings()
    rendering: RenderingSettings = RenderingSettings()
    transcribing: TranscribingSettings = TranscribingSettings()
    correcting: CorrectingSettings = CorrectingSettings()

    def flat(self) -> dict[str, Any]:
        """Every setting by its name alone."""
        return {name: value for group in vars(self).values() for name, value in vars(group).items()}

    def changed(self, **values: Any) -> "Settings":
        """A copy with other values, which are given by their names alone and are not checked."""
        groups = dict(vars(self))
        for name, value in values.items():
            group = _GROUP_OF[name]
            groups[group] = replace(groups[group], **{name: value})
        return Settings(**groups)


GROUPS = {group.name: tuple(vars(group.default)) for group in fields(Settings)}
_GROUP_OF = {name: group for group, names in GROUPS.items() for name in names}


def make_settings(**values: Any) -> Settings:
    """The defaults, but for these values."""
    return Settings().changed(**values)
