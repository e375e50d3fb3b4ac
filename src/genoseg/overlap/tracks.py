"""Naming the user's tracks, and saying what became of their rows."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from genoseg.core.errors import InputError
from genoseg.core.intervals import Intervals, IntervalSource, as_intervals
from genoseg.core.messages import counted, note, warn
from genoseg.core.signal import Signal
from genoseg.core.tasks import share_work
from genoseg.overlap.axis import Axis
from genoseg.overlap.spans import Cover

_MOST_TRACKS_LISTED = 20


def named_tracks(
    tracks: Any, role: str, convert: Callable[[Any], Any] = as_intervals
) -> dict[str, Any]:
    """A track, or a list or dict of tracks, under distinct names. Lazy sources stay unread."""
    if isinstance(tracks, Mapping) and all(map(_is_track, tracks.values())):
        items = [(str(name), track) for name, track in tracks.items()]
    else:
        several = isinstance(tracks, list | tuple)
        items = []
        for number, track in enumerate(tracks if several else [tracks], 1):
            name = getattr(track, "name", "")
            fallback = f"{role} {number}" if several else role
            items.append((name if isinstance(name, str) and name else fallback, track))
    if not items:
        raise InputError(f"no {role} was given")
    named: dict[str, Any] = {}
    seen: Counter[str] = Counter()
    for name, track in items:
        label = name
        while label in named:
            seen[name] += 1
            label = f"{name} ({seen[name] + 1})"
        named[label] = track if isinstance(track, IntervalSource) else convert(track)
    return named


def as_track(data: Any) -> Intervals | Signal:
    """A signal as it is, and anything else as intervals."""
    return data if isinstance(data, Signal) else as_intervals(data)


def lay_tracks(tracks: Mapping[str, Any], axis: Axis) -> tuple[list[Cover], list[dict[str, Any]]]:
    """Each named track or signal as a step function on the axis, and the counts of its rows."""

    def lay(name: str) -> tuple[Cover, dict[str, Any]]:
        track = as_track(tracks[name])
        spans = replace(track.intervals if isinstance(track, Signal) else track, name=name)
        start, end, rows = placed = axis.place(spans)
        counts = {"track": name, **axis.account_for(spans, placed), "merged": True}
        if isinstance(track, Signal):
            return Cover(start, end, track.value[rows]), counts
        return axis.cover(start, end), counts

    covers, counts = zip(*share_work(lay, tracks), strict=True)
    describe_counts(counts)
    return list(covers), list(counts)


def check_segments(segments: Intervals | None, axis: Axis) -> None:
    """Refuse segments that miss the workspace, and say if they overlap."""
    if segments is not None and axis.account_for(segments, axis.place(segments))["self_overlaps"]:
        warn(f"the segments of {segments.name} overlap: the genome is cut at all of their ends")


def describe_counts(counts: Sequence[Mapping[str, Any]]) -> None:
    """Say how many rows of each track were left out, clipped or merged."""
    for count in counts:
        if count["outside"] > count["intervals"] / 2:
            warn(f"most of {count['track']} lies outside the workspace")
    if len(counts) > _MOST_TRACKS_LISTED:
        totals = {key: sum(count[key] for count in counts) for key in ("outside", "clipped")}
        overlaps = sum(count["self_overlaps"] for count in counts if count["merged"])
        intervals = sum(count["intervals"] for count in counts)
        name = f"the {len(counts):,} tracks"
        counts = [
            {
                **totals,
                "track": name,
                "intervals": intervals,
                "self_overlaps": overlaps,
                "merged": True,
            }
        ]
    for count in counts:
        fate = "merged" if count["merged"] else "counted on their own"
        events = [
            (count["outside"], "outside the workspace, left out"),
            (count["clipped"], "clipped to the workspace"),
            (count["self_overlaps"], f"overlapping an earlier one, {fate}"),
        ]
        if said := "; ".join(f"{number:,} {what}" for number, what in events if number):
            note(f"{count['track']}, of {counted(count['intervals'], 'interval')}: {said}")


def _is_track(data: object) -> bool:
    """Whether a dict's value is a whole track, and not one column of a frame."""
    kinds = ("columns", "chromosomes", "intervals", "load")
    return isinstance(data, Mapping) or any(hasattr(data, kind) for kind in kinds)
