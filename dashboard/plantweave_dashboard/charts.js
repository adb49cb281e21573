// Takes over the "Download as SVG" button of every chart. Streamlit's own file is not XML, since
// a font's name is quoted inside an attribute. Nor has it a background, a caption or our name.
// The page's sanitiser drops a script in which a less-than sign comes before a letter.
if (!window.plantweaveSavesCharts) {
  window.plantweaveSavesCharts = true;
  const LINE_PIXELS = 18;
  const MARGIN = 12;
  const FONT = "13px sans-serif";
  const NOT_ALLOWED_IN_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

  const element = (name, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    return made;
  };

  // SVG does not wrap text. A word longer than 20 characters may be broken.
  const wrapped = (text, width) => {
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = FONT;
    const lines = [""];
    for (const word of text.match(/\S{1,20}\s*/gu) ?? []) {
      if (ruler.measureText(lines.at(-1) + word).width > width) lines.push("");
      lines[lines.length - 1] += word;
    }
    return lines;
  };

  const captioned = (chart, caption) => {
    const theme = getComputedStyle(document.querySelector('[data-testid="stApp"]'));
    const lines = caption.flatMap((text) => wrapped(text, chart.clientWidth));
    const top = 2 * MARGIN + LINE_PIXELS * lines.length;
    const width = chart.clientWidth + 2 * MARGIN;
    const height = top + chart.clientHeight + MARGIN;
    const picture = element("svg", { width, height, viewBox: `0 0 ${width} ${height}` });
    const title = element("title", {});
    title.textContent = caption.join("\n");
    picture.append(title, element("rect", { width, height, fill: theme.backgroundColor }));
    lines.forEach((line, index) => {
      const y = MARGIN + LINE_PIXELS * (index + 0.75);
      const text = element("text", { x: MARGIN, y, fill: theme.color, style: `font: ${FONT}` });
      text.textContent = line;
      picture.append(text);
    });
    const copy = chart.cloneNode(true);
    copy.removeAttribute("style");
    copy.setAttribute("x", MARGIN);
    copy.setAttribute("y", top);
    picture.append(copy);
    return new XMLSerializer().serializeToString(picture).replace(NOT_ALLOWED_IN_XML, "\ufffd");
  };

  const save = (event) => {
    const button = event.target.closest?.('button[aria-label^="Download as SVG"]');
    const file = button?.closest('[data-testid="stVerticalBlock"]').querySelector(".pw-chart-file");
    if (!file) return;
    event.stopPropagation();
    const chart = button
      .closest('[data-testid="stElementContainer"]')
      .querySelector('[data-testid="stEChartsChart"] svg');
    const caption = [...file.querySelectorAll("li")].map((line) => line.textContent);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([captioned(chart, caption)], { type: "image/svg+xml" }));
    link.download = file.querySelector("p").textContent;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };

  document.addEventListener("click", save, { capture: true });
}
