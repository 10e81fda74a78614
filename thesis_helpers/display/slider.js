// Shows the stored frame that the range inputs of the enclosing figure select.
((figure) => {
  const data = JSON.parse(figure.querySelector('script[type="application/json"]').textContent);
  const inputs = [...figure.querySelectorAll('input[type="range"]')];
  const image = figure.querySelector("img");

  function update() {
    let index = 0;
    inputs.forEach((input, k) => {
      const readouts = data.readouts[k];
      index = index * readouts.length + input.valueAsNumber;
      input.setAttribute("aria-valuetext", readouts[input.valueAsNumber]);
      input.nextElementSibling.textContent = readouts[input.valueAsNumber];
    });
    const frame = data.frames[index];
    const svg = frame.parts.map((part) => data.parts[part]).join("");
    image.src = "data:image/svg+xml," + encodeURIComponent(svg);
    image.alt = frame.alt;
  }

  figure.addEventListener("input", update);
  // The theme turns the page on an arrow key.
  figure.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
  // A browser restores the inputs when the reader comes back to the page.
  window.addEventListener("pageshow", update);
})(document.currentScript.closest("figure"));
