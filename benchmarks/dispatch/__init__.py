"""Bulk dispatch: the paper's big-M model, `milp`, and `auto` cold and warm, side by side on HiGHS."""
