// Typesets what Sphinx has marked for MathJax: \(...\) in a span, and \[...\] in a div.
document.addEventListener("DOMContentLoaded", () => {
  for (const element of document.querySelectorAll(".math")) {
    const options = { displayMode: element.tagName === "DIV", throwOnError: false };
    katex.render(element.textContent.trim().slice(2, -2), element, options);
  }
});
