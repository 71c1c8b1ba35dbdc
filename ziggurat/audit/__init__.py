"""Catches an override that lies, by comparing its claims with runs."""

from ziggurat.audit.campaign import assert_honest, audit_language
from ziggurat.audit.findings import Behaviour, Finding, Override, Trial
from ziggurat.audit.results import Audit, audit_program
from ziggurat.audit.staging import SUFFIX, in_s_expressions

__all__ = [
    "SUFFIX",
    "Audit",
    "Behaviour",
    "Finding",
    "Override",
    "Trial",
    "assert_honest",
    "audit_language",
    "audit_program",
    "in_s_expressions",
]
