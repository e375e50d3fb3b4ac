"""The local method on simulated maps: false boundaries, power, intervals and nested domains."""

import numpy as np
import polars as pl

from genoseg.domains import compare_boundaries, find_domains, simulate_contacts
from verification.domains.maps import in_form
from verification.harness import Check

BINS = 1000
NULLS = {
    "usual": ("raw", {}),
    "very deep, gaps, stored weights": ("gaps", {"depth": 5000, "dispersion": 0.002}),
    "very uneven coverage": ("raw", {"coverage_sd": 0.8, "regional_sd": 0.6, "empty_share": 0.1}),
    "balanced beforehand": ("balanced", {"depth": 10, "coverage_sd": 0.6, "regional_sd": 0.5}),
    "strong overdispersion": ("weights", {"dispersion": 1.0, "decay": 1.5}),
    "shallow": ("raw", {"depth": 3}),
    "very sparse": ("raw", {"depth": 0.5}),
}
PLANTED = {
    "usual": ("raw", {}),
    "weak": ("weights", {"fold": 1.4}),
    "shallow": ("raw", {"depth": 5}),
    "very deep, nested": ("raw", {"depth": 2000, "dispersion": 0.01, "nested_fold": 1.7}),
    "very deep, waves of coverage": ("raw", {"depth": 2000, "dispersion": 0.002, "regional_sd": 1}),
    "gaps, uneven coverage": ("gaps", {"coverage_sd": 0.6, "regional_sd": 0.4}),
    "small domains": ("raw", {"domain_bins": 10, "fold": 3}),
    "large domains": ("balanced", {"domain_bins": 80}),
}


def run(quick: bool) -> list[Check]:
    """Many maps of each kind, or a few kinds pooled."""
    if quick:
        alarms = [_alarms(*NULLS[name], 3) for name in NULLS]
        return [
            Check("no domains: share of maps with a boundary", float(np.mean(alarms)), most=0.1),
            *_planted("weak", 3),
        ]
    checks = [
        Check(f"no domains, {name}: share of maps with a boundary", _alarms(*kind, 200), most=0.1)
        for name, kind in NULLS.items()
    ]
    return checks + [check for name in PLANTED for check in _planted(name, 30)] + _nested()


def _alarms(form: str, options: dict[str, float], maps: int) -> float:
    simulated = (
        simulate_contacts(BINS, fold=1, reach=200, rng=seed, **options) for seed in range(maps)
    )
    return float(
        np.mean([find_domains(in_form(at.contacts, form)).table.height > 0 for at in simulated])
    )


def _planted(name: str, maps: int) -> list[Check]:
    """A call is false if no true boundary lies within one bin."""
    form, options = PLANTED[name]
    false, found, covered, widths = [], [], [], []
    for seed in range(maps):
        truth = simulate_contacts(BINS, reach=200, rng=seed, **options)
        result = find_domains(in_form(truth.contacts, form))
        size = truth.contacts.resolution
        compared = compare_boundaries(result, truth.boundaries, tolerance=size)
        total = compared.table.row(-1, named=True)
        false.append(1 - total["matched"] / total["first"] if total["first"] else 0)
        found.append(total["second_agrees"])
        calls = result.table.join(compared.pairs.filter(set="first"), on="position")
        inside = pl.col("nearest").is_between("position_low", "position_high")
        covered += calls.select(inside).to_series().to_list()
        widths += ((calls["position_high"] - calls["position_low"]) / size + 1).to_list()
    return [
        Check(f"planted, {name}: false discovery rate", float(np.mean(false)), most=0.05),
        Check(f"planted, {name}: share found", float(np.mean(found))),
        Check(f"planted, {name}: 95% intervals cover", float(np.mean(covered)), least=0.9),
        Check(f"planted, {name}: mean positions in an interval", float(np.mean(widths))),
    ]


def _nested() -> list[Check]:
    checks = []
    for name, nested_fold in (("two levels", 1.7), ("one level", 1.0)):
        truth = simulate_contacts(20_000, nested_fold=nested_fold, empty_share=0, reach=200, rng=1)
        domains = find_domains(truth.contacts).domains
        right = domains.join(truth.domains, on=["start", "end"]).height
        checks += [
            Check(f"domains, {name}: exactly right", right / domains.height, least=0.9),
            Check(f"domains, {name}: share found", right / truth.domains.height, least=0.8),
        ]
    return checks
