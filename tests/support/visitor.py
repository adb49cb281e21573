"""A person at the dashboard, in a real browser."""

import copy
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import expect

PATIENCE_MS = 60_000
# A quarter of the pixels, and no animations: without a GPU, drawing is much of a browser's work.
SCREEN = {
    "viewport": {"width": 1400, "height": 1300},
    "device_scale_factor": 0.5,
    "reduced_motion": "reduce",
}
expect.set_options(timeout=PATIENCE_MS)

# True once the script has ended, and nothing on the page has changed for a moment.
_AT_REST = """() => {
  if (!window.changed) {
    window.changed = performance.now();
    const matters = (change) => !change.target.closest('[data-testid="stHeader"]');
    new MutationObserver((all) => { if (all.some(matters)) window.changed = performance.now(); })
      .observe(document.body, {subtree: true, childList: true, attributes: true});
  }
  return document.querySelector('[data-test-script-state="notRunning"]')
    && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
    && performance.now() - window.changed > 250;
}"""


class Visitor:
    """Each action waits for the page to come to rest. `requested` has every URL it asked for."""

    def __init__(self, browser, url, **context):
        self.url, self.requested = url, []
        self.context = browser.new_context(**SCREEN | context)
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self.page.on("request", lambda request: self.requested.append(request.url))
        self.page.on("websocket", lambda socket: self.requested.append(socket.url))

    def open(self, path="", **query):
        self.page.goto(f"{self.url}/{path}?{urlencode(query)}")
        expect(self.page.locator("h1, [role=alert]").first).to_be_visible()

    def parameter(self, name):
        self.page.wait_for_url(re.compile(f"[?&]{name}=."))
        return dict(parse_qsl(urlsplit(self.page.url).query))[name]

    def rest(self):
        self.page.evaluate("() => { if (window.changed) window.changed = performance.now(); }")
        self.page.wait_for_function(_AT_REST, polling=50)

    def another_tab(self):
        """The same person, with the same cookies, in a second tab."""
        other = copy.copy(self)
        other.page = self.context.new_page()
        return other

    def refresh(self):
        self.rest()
        self.page.reload()
        expect(self.page.locator("h1")).to_be_visible()
        self.rest()

    def go(self, title):
        exactly = re.compile(f"^{re.escape(title)}$")
        self.page.get_by_test_id("stTopNavLink").filter(has_text=exactly).last.click()
        expect(self.page).to_have_title(f"{title} · Plantweave")

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(f"(^| ){re.escape(name)}$"))

    def press(self, name):
        self.button(name).click()

    def tab(self, name):
        self.rest()
        self.page.get_by_role("tab", name=name, exact=True).click()
        self.rest()

    def section(self, name):
        self.page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).click()
        self.rest()

    def unfold(self, title):
        self.page.locator("summary").filter(has_text=title).click()

    def fill(self, label, text):
        field = self.field(label)
        field.fill(text)
        field.blur()
        self.rest()

    def choose(self, label, option):
        field = self.page.get_by_role("combobox", name=re.compile(f"{re.escape(label)}$"))
        field.wait_for()
        self.rest()
        field.scroll_into_view_if_needed()  # Scrolling closes an open list.
        self.rest()
        field.click()
        self.page.get_by_role("option").filter(has_text=option).first.click()
        field.blur()
        self.rest()

    def upload(self, path):
        self.page.locator("input[type=file]").first.set_input_files(path)

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.path().read_bytes()

    def click_first_row(self):
        table = self.page.locator(".dvn-scroller").filter(visible=True).first
        # Streamlit's table misses a click that comes with the pointer's arrival, as no hand's does.
        table.hover(position={"x": 50, "y": 50})
        self.rest()
        table.click(position={"x": 55, "y": 50}, delay=80)

    def add_row(self, text):
        """Give an empty table its first row, with this in its first cell."""
        self.rest()
        self.click_first_row()
        self.type_in_cell(text)

    def type_in_table(self, row, column, text):
        """Overwrite a cell of the editable table on the page; both count from 0."""
        self.page.locator("[role=gridcell]").first.wait_for(state="attached")
        self.rest()
        self.click_first_row()
        for key in [*["ArrowDown"] * row, *["ArrowRight"] * column, "Enter"]:
            self.rest()
            self.page.keyboard.press(key)
        self.type_in_cell(text)

    def type_in_cell(self, text):
        editor = self.page.locator("#portal").locator("input, textarea")
        editor.fill(text)
        self.rest()
        editor.press("Enter")
        self.rest()

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def does_not_see(self, text):
        self.rest()
        expect(self.page.get_by_text(text)).to_have_count(0)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def sees_cell(self, text):
        expect(self.page.locator("[role=gridcell]").filter(has_text=text).first).to_be_attached()

    def metric(self, label):
        metrics = self.page.get_by_test_id("stMetric").filter(has_text=label)
        return metrics.get_by_test_id("stMetricValue")

    def chart(self):
        return self.page.get_by_test_id("stEChartsChart").first
