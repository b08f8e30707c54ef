"""The commissioning report: ledger records as one self-contained page, or as JSON."""

from .choosing import find_record, later_records
from .page import render_report, report_document, save_report

__all__ = ["find_record", "later_records", "render_report", "report_document", "save_report"]
