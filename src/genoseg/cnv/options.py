"""Checks of the options of `call_cnvs`."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace

from genoseg.cnv.settings import CARRIER_SHARE, COMBINERS, DEFAULT_ONLY, Settings
from genoseg.core.checks import check_choice, check_integer, check_probability, check_resamples
from genoseg.core.chromosomes import preview
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note

_WIDEST = 1000
_MOST_BANDWIDTHS = 20
_MOST_COMPONENTS = 200
_SEXES = {"female": "female", "f": "female", "male": "male", "m": "male"}


def check_settings(given: Settings) -> Settings:
    """The settings with plain Python values, or an error that names the option at fault."""
    widths = given.bandwidths if isinstance(given.bandwidths, Iterable) else [given.bandwidths]
    bandwidths = {check_integer("a bandwidth", width, least=2, most=_WIDEST) for width in widths}
    check_integer("the number of bandwidths", len(bandwidths), least=1, most=_MOST_BANDWIDTHS)
    components, resamples, response = given.components, given.n_resamples, given.response
    if components is not None:
        components = check_integer("components", components, least=0, most=_MOST_COMPONENTS)
    settings = replace(
        given,
        bandwidths=tuple(sorted(bandwidths)),
        combine=check_choice("combine", given.combine, COMBINERS),
        alpha=check_probability("alpha", given.alpha),
        carrier_share=check_probability("the carrier share", given.carrier_share),
        min_z=_check_real("the least z-score", given.min_z, 3, 1000),
        min_shift=_check_real("the least shift", given.min_shift, 0, 1000),
        min_markers=check_integer("the fewest markers", given.min_markers, least=3, most=10**7),
        components=components,
        response=None if response is None else _check_real("response", response, 0.01, 100),
        n_resamples=None if resamples is None else check_resamples(resamples, least=1000),
    )
    if settings.carrier_share != CARRIER_SHARE and settings.combine != "weighted-sum":
        raise InputError("a carrier share applies only to the weighted-sum combiner")
    changed = [
        name for name in DEFAULT_ONLY if getattr(settings, name) != getattr(Settings(), name)
    ]
    if settings.published and changed:
        raise InputError(f"the published procedure has no use for {', '.join(changed)}")
    return settings


def check_sexes(
    sex: Mapping[str, str] | str | None, samples: tuple[str, ...], published: bool
) -> dict[str, str]:
    """The given sex of each sample that has one."""
    if sex is None:
        return {}
    if published:
        raise InputError("the published procedure has no use for sex")
    given = (
        dict.fromkeys(samples, sex)
        if isinstance(sex, str)
        else {str(name): at for name, at in sex.items()}
    )
    sexes = {}
    for name in filter(given.__contains__, samples):
        if (spelling := str(given[name]).lower()) not in _SEXES:
            raise InputError(f"sex must be female or male; got {given[name]!r}")
        sexes[name] = _SEXES[spelling]
    if not sexes:
        raise InputError(
            f"sex is given for {preview(list(given))}, but the samples are {preview(samples)}"
        )
    if len(sexes) < len(samples):
        note(f"no sex is given for {counted(len(samples) - len(sexes), 'sample')}")
    return sexes


def _check_real(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, numbers.Real) and least <= float(value) <= most:
        return float(value)
    raise InputError(f"{name} must be a number from {least:g} to {most:g}; got {value!r}")
