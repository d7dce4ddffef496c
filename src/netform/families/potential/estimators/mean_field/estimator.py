"""The mean-field estimators, and what they report of a likelihood that pins nothing down."""

from netform import seeds
from netform.families import Options, Progress
from netform.families.potential.estimators.mean_field.likelihood import FURTHEST, Likelihood, Summit, maximise
from netform.families.potential.estimators.results import estimated, failed, named
from netform.families.potential.estimators.start import starting_point
from netform.families.potential.fitting.problem import Problem
from netform.families.result import Fit

# Beyond this strength of an externality, the third order is no longer small beside the second.
_STRONG = 0.3
_RIDGE = (
    "The search ends where networks like the observed one give way to another phase, so that boundary sets "
    "the coefficients and the data do not."
)
_ADRIFT = f"It was still rising {FURTHEST} standard errors from the pseudo-likelihood's estimate."


def _failure(problem: Problem, method: str, summit: Summit) -> Fit | None:
    theta, flat = summit.point.theta, summit.flat_terms
    cure = "Use mcmc_mle." if method == "mean_field_corrected" else "Use mean_field_corrected or mcmc_mle."
    on_ridge = summit.ending == "maximum" and summit.on_ridge
    # The corrected likelihood bends upwards where the observed phase is about to vanish. That is not flatness.
    if method == "mean_field_corrected" and summit.on_ridge and summit.curvatures[0] < 0:
        return failed(problem, method, "degenerate", f"{_RIDGE} {cure}", stopped_at=theta)
    if flat or summit.ending == "adrift":
        sentences = [
            f"The mean-field likelihood is too flat to pin down {named(problem, flat) or 'the terms together'}.",
            _ADRIFT if summit.ending == "adrift" else _RIDGE if on_ridge else "",
            cure,
        ]
        return failed(
            problem, method, "not_identified", " ".join(filter(None, sentences)), flat, "flat", theta
        )
    if on_ridge:
        return failed(problem, method, "degenerate", f"{_RIDGE} {cure}", stopped_at=theta)
    if summit.ending != "maximum" or not summit.point.settled or summit.curvatures[0] <= 0:
        message = f"The search for the mean-field likelihood's maximum did not settle. {cure}"
        return failed(problem, method, "not_converged", message, stopped_at=theta)
    return None


def estimate(problem: Problem, options: Options, seed: int, progress: Progress) -> Fit:
    """As published, the constant is the best of the restarts. Corrected, it is that of the observed phase."""
    method, start = options["method"], starting_point(problem)
    corrected, seed = method == "mean_field_corrected", seeds.derive(seed, "restarts")
    if start.unbounded:
        message = (
            f"The pseudo-likelihood has no maximum in {named(problem, start.unbounded)}, so the estimate may not "
            "exist, and an approximation cannot show that it does. Remove one of these terms, or use mcmc_mle."
        )
        return failed(problem, method, "not_identified", message, start.unbounded, "does not exist")
    likelihood = Likelihood(problem.games, corrected, 0 if corrected else options["restarts"], seed)
    progress(f"mean field over at most {max(len(types.sizes) for types in likelihood.types)} types of people")
    summit = maximise(likelihood, start)
    point = summit.point
    if fit := _failure(problem, method, summit):
        return fit
    strength = likelihood.strength(point)
    details = {
        "approximate_log_likelihood": point.value,
        "steps": summit.steps,
        "types": max(len(types.sizes) for types in likelihood.types),
        "least_curvature": float(summit.curvatures[0]),
        "externality_strength": strength,
    }
    sentences = []
    if strength > _STRONG:
        sentences.append(
            f"The approximation needs weak externalities, and here their strength is {strength:.2f}, "
            f"where below {_STRONG} is weak. Check the estimate against mcmc_mle."
        )
    if not corrected and problem.games[0].externalities.any():
        sentences.append(
            "The published mean field learns of externalities only from the densities among types of people, and "
            "its intervals ignore its bias. Prefer mean_field_corrected."
        )
    covariance = summit.directions / summit.curvatures @ summit.directions.T
    return estimated(problem, method, point.theta, covariance, details, message=" ".join(sentences))
