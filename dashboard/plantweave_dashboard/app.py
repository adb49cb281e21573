"""The script that Streamlit runs for each visit and each click."""

from pathlib import Path

import streamlit as st

from plantweave_dashboard import address, connection, drafts
from plantweave_dashboard.problems import show_flash, showing_errors
from plantweave_dashboard.sign_in import SIGN_OUT
from plantweave_dashboard.views import (
    adding,
    cypher,
    home,
    plan,
    product,
    solve,
    tradeoffs,
    what_if,
    why,
)

HERE = Path(__file__).parent
# No page has an icon: the browser would fetch it from Google for its tab.
PAGES = {
    "home": (home.show, "Home"),
    "add": (adding.show, "Add a product"),
    "product": (product.show, "Product"),
    "solve": (solve.show, "Solve"),
    "plan": (plan.show, "Plan"),
    "why": (why.show, "Why"),
    "what-if": (what_if.show, "What if"),
    "trade-offs": (tradeoffs.show, "Trade-offs"),
    "cypher": (cypher.show, "Cypher"),
}


def main() -> None:
    pages = st.session_state["pages"] = {
        path: st.Page(show, title=title, url_path=path, default=path == "home")
        for path, (show, title) in PAGES.items()
    }
    page = st.navigation(list(pages.values()), position="top")
    st.set_page_config(f"{page.title} · Plantweave", str(HERE / "icon.svg"), layout="wide")
    st.logo(str(HERE / "icon.svg"), size="large")
    st.html(HERE / "style.css")
    drafts.attach()
    address.arrive(page.url_path or "home")
    show_flash()
    with showing_errors("This page cannot be shown:"):
        page.run()
    if connection.signed_in():
        access = "read-only" if connection.read_only() else "full"
        st.html(
            f'<p class="pw-note">Signed in with {access} access. '
            f'<a href="{SIGN_OUT}">Sign out</a></p>'
        )


if __name__ == "__main__":
    main()
