"""Results for people: a report in HTML, a workbook, and LaTeX tables.

Each result describes itself once, as a `Document`, and three writers render that. Open
document.py first.
"""
