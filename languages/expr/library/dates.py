"""Dates of the Gregorian calendar. They have no time of day, and there is no clock."""

from datetime import date, timedelta

from languages.expr.library.declaring import defined, inline


@defined("date", "(-> int int int date)", cost="constant")
def make_date(year: int, month: int, day: int) -> date:
    """The date with this year, month and day."""
    return date(year, month, day)


@defined("parse-date", "(-> string date)")
def parse_date(text: str) -> date:
    """The date that a string such as "2024-01-31" spells."""
    return date.fromisoformat(text)


@defined("add-days", "(-> date int date)", cost="constant")
def add_days(start: date, days: int) -> date:
    """The date so many days later."""
    return start + timedelta(days)


inline("days-between", "(-> date date int)", "-({0} - {1}).days", "From the first to the second.")
inline("year", "(-> date int)", "{0}.year", "A date's year.")
inline("month", "(-> date int)", "{0}.month", "A date's month, from 1.")
inline("day", "(-> date int)", "{0}.day", "A date's day of the month.")
inline("weekday", "(-> date int)", "{0}.isoweekday()", "From 1 for Monday to 7 for Sunday.")
inline("date->string", "(-> date string)", "{0}.isoformat()", 'Such as "2024-01-31".')
