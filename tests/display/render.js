// Reads a JSON list of formulas, and prints those that KaTeX or MathJax rejects.
const katex = require("katex");
const { mathjax } = require("mathjax-full/js/mathjax.js");
const { TeX } = require("mathjax-full/js/input/tex.js");
const { SVG } = require("mathjax-full/js/output/svg.js");
const { liteAdaptor } = require("mathjax-full/js/adaptors/liteAdaptor.js");
const { RegisterHTMLHandler } = require("mathjax-full/js/handlers/html.js");
require("mathjax-full/js/input/tex/ams/AmsConfiguration.js");

RegisterHTMLHandler(liteAdaptor());
const tex = new TeX({ packages: ["base", "ams"], formatError: (_, error) => { throw error; } });
const page = mathjax.document("", { InputJax: tex, OutputJax: new SVG() });

const failures = [];
for (const formula of JSON.parse(require("fs").readFileSync(0, "utf8"))) {
  try {
    katex.renderToString(formula, { displayMode: true, strict: "error" });
    page.convert(formula, { display: true });
  } catch (error) {
    failures.push(`${formula}: ${error.message}`);
  }
}
console.log(JSON.stringify(failures));
