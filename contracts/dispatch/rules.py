"""Which of a unit's fields make up each rule."""

from contracts.dispatch.explanation import UnitRule

# By rule, its plain fields and the value of each that turns it off. The solvers' arrays take their fields
# from here, and an explanation lifts a rule by setting these values.
RULE_FIELDS: dict[UnitRule, dict[str, float | int]] = {
    "notice": {"notice_to_offer": 0, "notice_to_bid": 0},
    "notice_from_zero": {"notice_to_deviate_from_zero": 0},
    "rest_level": {"stable_export_limit": 0.0, "stable_import_limit": 0.0, "all_or_nothing": False},
    "min_zero_time": {"min_zero_time": 0},
    "min_non_zero_time": {"min_non_zero_time": 0},
    "flat_top": {"min_flat_top": 1},
    "closed": {"closed": False},
}
