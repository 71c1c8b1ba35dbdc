"""Holds the analyses of assembly to account: by certificates, and by watching runs."""

from languages.asm.audit.certificates import Ranking, certificate, certified

__all__ = ["Ranking", "certificate", "certified"]
