// A phone hides its scroll bars, so a formula that is too wide gets a sign. Its size changes when it is typeset.
addEventListener("DOMContentLoaded", () => {
  const observer = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const formula = target.querySelector("mjx-container");
      const scrolls = formula !== null && formula.scrollWidth > formula.clientWidth + 4;
      requestAnimationFrame(() => target.classList.toggle("scrolls", scrolls));
    }
  });
  document.querySelectorAll("div.math").forEach((each) => observer.observe(each));
});
