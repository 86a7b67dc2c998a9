"""Requests that use the fields of a scheme which the examples leave out, as further starts for extreme numbers."""

_FLAWED_TEST = {"coverage": 0.7, "detection": 0.9, "duration": "2 h", "left_disabled": 0.001}
_PAIR = {
    "voting": "1oo2",
    "life": {"rate": 0.02},
    "beta": 0.05,
    "stagger": [0, 0.5],
    "repair_time": "3 days",
    "detected": {"life": {"mtbf": 20}, "repair_time": "1 day", "beta": 0.1},
}
_AGEING = {"life": {"distribution": "weibull", "shape": 2, "scale": 30}}
_RENEWED = {
    "life": {"distribution": "gamma", "shape": 2, "scale": 8},
    "detected": {"life": {"distribution": "lognormal", "median": 9, "sigma": 0.5}, "renews_device": True},
    "replace_at_age": 3,
}
_STUDY = {"time_unit": "year", "horizon": 4, "demand": {"rate": 0.1}}
_TESTED_PAIR = _PAIR | {"tests": [_FLAWED_TEST | {"interval": 0.5, "phase": 0.2}, {"interval": 2, "renews": True}]}
_COSTS = {"test": 100, "repair": 500, "multiple_failure": 1e7}
_MIXED = {"voting": "any", "of": [_TESTED_PAIR, _RENEWED | {"tests": [{"interval": 1}]}]}
_IN_SERVICE = {
    "id": "pair",
    "voting": "1oo2",
    "life": _AGEING["life"],
    "beta": 0.05,
    "age": 12,
    "tests": [_FLAWED_TEST | {"interval": 0.5, "last_done": [0.1, 0.3]}, {"interval": 2, "last_done": 1.5}],
}
_PERMIT = {"time_unit": "year", "scheme": _IN_SERVICE, "target": {"sil": 2}, "device": "pair"}

FULL_REQUESTS = {
    "assess_scheme": [_STUDY | {"scheme": _TESTED_PAIR}, _STUDY | {"scheme": _RENEWED}],
    "find_interval": [
        {"time_unit": "year", "scheme": _PAIR | {"tests": [{"duration": "2 h"}]}, "target": {"pfd_avg": 0.001}},
        _STUDY | {"scheme": _AGEING, "costs": _COSTS, "allowed_intervals": [0.5, 1]},
    ],
    "assess_deferral": [_PERMIT | {"delay": 0.2}],
    "assess_bypass": [_PERMIT | {"duration": "72 h"}],
    "simulate_scheme": [_STUDY | {"scheme": _MIXED, "trials": 200, "seed": 1}],
}
