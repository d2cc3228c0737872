// A solution opens only by its own button. A click on the link in its title would otherwise reach a script that does
// not expect it, and that then opens whichever solution was opened last.
addEventListener("click", (click) => {
  const title = click.target.closest?.(".admonition.toggle > .admonition-title")
  if (!title || click.target.matches(".toggle-button")) return
  click.preventDefault()
  click.stopPropagation()
  title.querySelector(".toggle-button").click()
}, true)

// Sphinx's search takes its weights from here. The book is for students, so its chapters come before the manual.
var Scorer = {
  objNameMatch: 11, objPartialMatch: 6, objPrio: {0: 15, 1: 5, 2: -5}, objPrioDefault: 0,
  title: 15, partialTitle: 7, term: 5, partialTerm: 2,
  score: ([page, , , , score]) => page.includes("reference/") ? score / 4 : page.endsWith("glossary") ? score - 1 : score,
}
