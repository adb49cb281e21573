"""Charts as ECharts options: plain data in, a dictionary out, and nothing of Streamlit.

ECharts draws text as typed and follows the page's light or dark theme. Users' text goes only
into data, never into a formatter, which is a template.
"""
