// A solution opens only by its own button. A click on the link in its title would otherwise reach a script that does
// not expect it, and that then opens whichever solution was opened last.
addEventListener("click", (click) => {
  const title = click.target.closest?.(".admonition.toggle > .admonition-title")
  if (!title || click.target.matches(".toggle-button")) return
  click.preventDefault()
  click.stopPropagation()
  title.querySelector(".toggle-button").click()
}, true)

// Sphinx's search takes its weights from here. For a term of the glossary, the section that explains it comes first,
// and its entry second. The book is for students, so its chapters come before the manual.
var Scorer = {
  objNameMatch: 11, objPartialMatch: 6, objPrio: {0: 15, 1: 5, 2: -5}, objPrioDefault: 0,
  title: 15, partialTitle: 7, term: 5, partialTerm: 2,
  score(result) {
    const [page, , anchor, , score] = result, query = new URLSearchParams(location.search).get("q") ?? ""
    const section = window.fishlabTerms?.[query.trim().toLowerCase()]?.[page]
    if (section === undefined || anchor) return page.includes("reference/") ? score / 4 : score
    result[2] = section && `#${section}`
    return page.endsWith("glossary") ? 100 : 200
  },
}
