"""Products, scenarios and plans as fields and tables to edit, and the way back. No Streamlit."""
