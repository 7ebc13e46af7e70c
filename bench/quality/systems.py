"""A system is a decoder's options, and how much it is told of what follows a loss."""

from dataclasses import dataclass
from typing import Any

from .errors import InputError

SYNTAX = (
    "CONCEALER[,next|gap|recording][,true-phase][,start=random][,muting=NAME|FILE][,model=FILE][,bitrate=BPS]"
    "[,label=TEXT]"
)


@dataclass(frozen=True)
class System:
    concealment: str
    ahead: str | None = None
    """At a loss: `next` is the packet after this one, `gap` the whole gap and one packet, and `recording` much more."""
    muting: str | dict[str, Any] | None = None
    """A curve's name, the path of a curve file, or a curve."""
    model: str | None = None
    bitrate: int | None = None
    true_phase: bool = False
    """A control for `dnn`, which is given the phases of what was sent."""
    start: str | None = None
    """A control for `bin2bin`: where Griffin-Lim starts."""
    label: str = ""

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None and name != "label"}


def parse_system(text: str) -> System:
    concealment, *settings = text.split(",")
    fields: dict[str, Any] = {"label": text}
    for setting in settings:
        name, _, value = setting.partition("=")
        if setting in ("next", "gap", "recording"):
            fields["ahead"] = setting
        elif setting == "true-phase":
            fields["true_phase"] = True
        elif name in ("muting", "model", "start", "label") and value:
            fields[name] = value
        elif name == "bitrate" and value.isdecimal():
            fields[name] = int(value)
        else:
            raise InputError(f"The system {text!r} has the setting {setting!r}, but a system is {SYNTAX}")
    return System(concealment, **fields)
