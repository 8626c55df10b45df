"""What a column's heading says that it holds."""

import re


def _listed(names: str) -> frozenset[str]:
    return frozenset(name.replace("_", " ") for name in names.split())


_WHOLE_NAMES = {
    "failed": _listed(
        "failed failure failures fail fails event events status observed died dead is_failed "
        "has_failed event_observed failure_flag event_flag failure_indicator event_indicator "
        "number_failed n_failed no_failed units_failed number_of_failures failure_count"
    ),
    "censored": _listed(
        "censored suspended suspension suspensions is_censored is_suspended right_censored "
        "running survived number_censored n_censored number_suspended number_of_suspensions"
    ),
    # These say that a column is a state, but not what a 1 in it means.
    "state": _listed(
        "state censor cens censoring outcome result f_s f_or_s state_f_or_s f_c delta "
        "censoring_indicator censor_flag"
    ),
    "count": _listed(
        "count counts n quantity qty frequency freq units number num number_in_state "
        "number_of_units n_units unit_count"
    ),
    "inspected": _listed(
        "inspected examined tested checked number_inspected n_inspected no_inspected "
        "units_inspected number_examined n_examined number_tested n_tested units_tested"
    ),
    "lower": _listed("left l lo low last_inspected last_inspection last_ok last_good xl"),
    "upper": _listed("right r u hi high xr"),
    "entry": _listed("tl"),
    "cutoff": _listed("cutoff cut_off cutoff_age cutoff_time"),
    "time": _listed("t x h"),
}
_UNITS = _listed(
    "h hr hrs hour hours d day days s sec seconds min minutes weeks months years cycles km miles"
)
_LATER_SIDE = _listed("right upper r above max maximum")
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_WORDS = {
    "entry": _listed("entry entered enter truncation truncated"),
    "lower": _listed("lower"),
    "upper": _listed("upper"),
    "start": _listed("start started begin from install installed installation commissioned"),
    "end": _listed("end ended stop stopped to until removed removal finish"),
    "time": _listed(
        "time times life lives lifetime lifetimes age duration ttf runtime hours hour hrs days "
        "weeks months years minutes seconds cycles miles mileage km kilometres kilometers "
        "distance revolutions"
    ),
    "state": _listed("status state censored censoring failed suspended"),
    "count": _listed("count quantity qty"),
    "label": _listed("id serial sn index no number unit item part row unnamed lot batch"),
}


def words(heading: str) -> list[str]:
    """The words of a heading, without its unit."""
    bare = re.split(r"[(\[]", heading[:200])[0]
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def role_of(heading: str) -> str | None:
    parts = words(heading)
    for role, names in _WHOLE_NAMES.items():
        if " ".join(parts) in names:
            return role
    bracketed = words(re.sub(r"[(\[]", " ", heading))
    if any("trunc" in word for word in bracketed) and (
        _LATER_SIDE.intersection(bracketed) or {"rtrunc", "righttruncation"}.intersection(parts)
    ):
        return "cutoff"
    if len(parts) > 1:  # as in "time to failure" and "time from start"
        parts = parts[:1] if parts[1] in ("to", "from", "until", "since") else parts
    return next((role for role, known in _WORDS.items() if known.intersection(parts)), None)


def is_unit(text: str) -> bool:
    return text.strip("()[]. ").casefold() in _UNITS


def unit_of_durations(heading: str) -> tuple[str, int]:
    """The unit that a heading names, or else hours, and its length in seconds."""
    named = (word for word in words(re.sub(r"[(\[]", " ", heading)) if word in _SECONDS)
    unit = next(named, "hours")
    return unit, _SECONDS[unit]
