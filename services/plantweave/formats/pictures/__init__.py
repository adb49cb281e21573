"""Pictures of a plan as HTML and SVG, the same in the report and in the dashboard.

They need no script and fetch nothing. Users' text is escaped where it goes into the markup.
"""
