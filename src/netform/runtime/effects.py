"""What the effects of a fit are expected to cost; see `resources`."""

from collections.abc import Sequence

from netform.effects.settings import effect_settings
from netform.runtime.resources import Need, Options, Size, _from_stored_fit, _items, _sweep_seconds, _terms

#: Sweeps from one simulated network to the next: an autocorrelation time.
_SPACING = 25
#: Counting a network's links, and simulating the stages of segregation.
_SECONDS_A_LINK = 1.5e-6


def measuring_effects(sizes: Sequence[Size], model: Options, options: Options) -> Need:
    """Two long runs of each network, short ones without its externalities, and the averages over pairs."""
    asked = effect_settings(options)
    assert asked is not None
    networks, draws, terms = asked["simulations"], asked["draws"], _terms(model)
    sweeps = min(_SPACING, max(1, asked["max_burn_in"] // 4))
    seconds = networks * (sweeps * _sweep_seconds(sizes, model) + _SECONDS_A_LINK * _items(sizes))
    seconds += len(sizes) * (1e-3 * networks + 3e-4 * draws * terms)
    people = max((size.people for size in sizes), default=0)
    # A thread holds a network's listed pairs, and for each draw its kept pairs, its networks and its estimates.
    a_thread = 30 + 0.02 * people + draws * (0.3 + 5e-3 * terms + 6e-5 * networks)
    megabytes = _from_stored_fit(sizes, model, options, asked["threads"])
    return Need(seconds, megabytes + min(asked["threads"], len(sizes)) * a_thread, asked["threads"])
