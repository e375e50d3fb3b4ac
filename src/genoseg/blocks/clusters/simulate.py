"""Simulated homes of cases and controls, with a covariate that varies over the map."""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import expit, logit

from genoseg.core.checks import check_integer, check_probability
from genoseg.core.streams import Seed, root_seed, stream


class SimulatedSubjects(NamedTuple):
    """Subjects (``x y age status``), and the ``x y radius`` of the planted cluster."""

    subjects: pl.DataFrame
    truth: pl.DataFrame


def simulate_subjects(
    n_subjects: int = 2000,
    *,
    prevalence: float = 0.1,
    odds_ratio: float = 6.0,
    cluster_share: float = 0.05,
    age_effect: float = 0.8,
    rng: Seed = None,
) -> SimulatedSubjects:
    """Simulate towns and countryside on a square of 100 km, whose east is older than its west.

    Parameters
    ----------
    prevalence
        The chance of being a case at the mean age, outside the cluster.
    odds_ratio, cluster_share
        The cluster's effect (1 for none), and its share of the subjects.
    age_effect
        The log odds ratio for a standard deviation of age.
    """
    n_subjects = check_integer("n_subjects", n_subjects, least=10)
    random = stream(root_seed(rng), "subjects")
    towns = random.uniform(15, 85, (8, 2))
    urban = towns[random.integers(8, size=n_subjects)] + random.normal(0, 5, (n_subjects, 2))
    rural = random.uniform(0, 100, (n_subjects, 2))
    homes = np.where(random.random((n_subjects, 1)) < 0.6, urban, rural).round(3)
    age = 0.7 * (homes[:, 0] - 50) / 25 + 0.7 * random.standard_normal(n_subjects)
    distance = np.hypot(*(homes - homes[0]).T)
    radius = np.quantile(distance, check_probability("cluster_share", cluster_share))
    log_odds = logit(check_probability("prevalence", prevalence)) + age_effect * age
    case = random.random(n_subjects) < expit(log_odds + np.log(odds_ratio) * (distance <= radius))
    x, y = homes.T
    status = np.where(case, "case", "control")
    subjects = pl.DataFrame({"x": x, "y": y, "age": (55 + 10 * age).round(2), "status": status})
    return SimulatedSubjects(subjects, pl.DataFrame({"x": x[:1], "y": y[:1], "radius": radius}))
