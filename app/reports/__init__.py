"""Printable pages and plots, made from the models of a request and its reply.

Working from the public models lets one report serve a direct answer and a stored job alike, and keeps a page from
saying what the API would not. Import `app.reports.render` only on demand, since matplotlib is slow to load.
"""

HTML = "text/html"
SVG = "image/svg+xml"
