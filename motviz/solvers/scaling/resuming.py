"""Scaling from the answer to a similar problem, at the sharpest eta that it is good for."""

import numpy as np

from motviz.solvers.common.earlier import Earlier
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.options import Options
from motviz.solvers.scaling import tuning
from motviz.solvers.scaling.iterate import Scaling


def resume(
    form: StandardForm, earlier: Earlier, options: Options, first_eta: float, last_eta: float
) -> Scaling | None:
    """A scaling between these etas, or None if one from nothing would do as well.

    `earlier` must have been measured.
    """
    potentials = form.centred(earlier.potentials[form.atoms])
    if earlier.eta is None:
        eta = min(last_eta, 1 / max(earlier.error, 1e-300))
        return (
            Scaling(form, options, eta, potentials)
            if eta >= min(last_eta, tuning.RESUMED_GAIN * first_eta)
            else None
        )
    eta = min(last_eta, earlier.eta)
    if eta < min(first_eta, last_eta) or eta * np.abs(potentials).max() > tuning.MAX_ETA:
        return None
    if eta * form.scale * earlier.marginal_change(form) ** 2 > tuning.RESUMED_BLURS:
        return None
    scaling = Scaling(form, options, eta, potentials)
    error = scaling.sweep(and_back=False)
    if error <= tuning.RESUMED_ERROR:
        return scaling
    # The error grows like eta, until the marginals have little in common.
    eta *= (tuning.RESUMED_ERROR / error) ** 2 / 2
    is_useful = error <= tuning.HOPELESS_ERROR and eta >= tuning.RESUMED_GAIN * first_eta
    return Scaling(form, options, eta, potentials) if is_useful else None
