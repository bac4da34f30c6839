"""95 % confidence intervals, for a proportion and for the means of independent rounds."""

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.basics.model import Model
from pairdec.runtime.clock import imported


class Sums(Model):
    """Running sums of several quantities, over the rounds of an estimate."""

    rounds: int = 0
    totals: list[float] = []
    norms: list[float] = []
    """The roots of the sums of squares, since the squares may be too small for a double."""

    def add(self, values: Floats) -> None:
        self.rounds += 1
        self.totals = np.add(self.totals or 0, values).tolist()
        self.norms = np.hypot(self.norms or 0, values).tolist()

    def effective_rounds(self) -> Floats:
        """Return Kish's effective sample size, which is small if one round outweighs the others."""
        return np.asarray((np.array(self.totals) / np.maximum(self.norms, 1e-320)) ** 2)

    def intervals(self) -> Floats:
        """Return the means and their limits, by Student's t on a log scale, as they are skewed."""
        rounds, means = self.rounds, np.array(self.totals) / self.rounds
        spread = np.maximum(rounds / np.maximum(self.effective_rounds(), 1) - 1, 0)
        quantile = imported("scipy.special").stdtrit(max(rounds - 1, 1), 0.975)
        factor = np.exp(quantile * np.sqrt(spread / max(rounds - 1, 1)))
        return np.array([means, means / factor, means * factor])


def clopper_pearson(errors: int, frames: int, undecided: int = 0) -> tuple[float, float]:
    """Return the exact two-sided 95 % interval for a binomial proportion.

    The `undecided` are those of the errors that may be successes, as the lower end assumes.
    """
    betaincinv = imported("scipy.special").betaincinv
    sure = errors - undecided
    low = betaincinv(sure, frames - sure + 1, 0.025) if sure else 0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1
    return float(low), float(high)
