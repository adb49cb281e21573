// Shows markup that the server has escaped. A press on a button with data-choice is reported back.
// The same markup is not drawn again, so that what the visitor has unfolded stays so.
export default function ({ data, parentElement, setStateValue }) {
  const holder = parentElement.querySelector(".pictures");
  if (holder.shown !== data.markup) {
    holder.innerHTML = holder.shown = data.markup;
  }
  for (const button of holder.querySelectorAll("button[data-choice]")) {
    const choice = Number(button.dataset.choice);
    button.setAttribute("aria-pressed", choice === data.choice);
    button.onclick = () => {
      button.closest("details").open = true;
      setStateValue("choice", choice);
    };
  }
}
