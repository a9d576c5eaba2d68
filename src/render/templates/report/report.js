"use strict";
const picker = document.getElementById("outage");
if (picker) {
  const all = (selector) => document.querySelectorAll(selector);
  const show = () => {
    for (const figure of all("figure[data-outage]")) figure.hidden = figure.dataset.outage !== picker.value;
    for (const button of all("button[data-outage]")) {
      if (button.dataset.outage === picker.value) button.setAttribute("aria-current", "true");
      else button.removeAttribute("aria-current");
    }
  };
  picker.addEventListener("change", show);
  for (const button of all("button[data-step]")) {
    button.addEventListener("click", () => {
      picker.selectedIndex = (picker.selectedIndex + Number(button.dataset.step) + picker.length) % picker.length;
      show();
    });
  }
  for (const button of all("button[data-outage]")) {
    button.addEventListener("click", () => {
      picker.value = button.dataset.outage;
      show();
      picker.focus();
    });
  }
  show();
}
// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
