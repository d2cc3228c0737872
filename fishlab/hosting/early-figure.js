// Voila takes a second or two to start its widgets. A lab's first figure comes in the page itself (see
// `show_with_figure` in widgets/canvas.py) and is drawn meanwhile. Its widget then takes it over, and draws nothing anew.
// With a Bokeh that works otherwise, the figure just waits for its widget.
try {
  const {Document} = Bokeh.require("document")
  const standalone = Bokeh.require("embed/standalone")
  const read = Document.from_json.bind(Document)
  const draw = standalone.add_document_standalone.bind(standalone)
  const {writable, set} = Object.getOwnPropertyDescriptor(standalone, "add_document_standalone")
  if (!writable && !set) throw new TypeError("add_document_standalone cannot be replaced")
  const waiting = new Map()  // by the id of the figure

  addEventListener("DOMContentLoaded", () => {
    for (const standIn of document.querySelectorAll(".fishlab-early")) {
      standIn.classList.toggle("fishlab-early-hidden", location.search !== "")  // it is of the default settings
      const json = JSON.parse(standIn.querySelector("script").textContent)
      const early = {standIn, element: standIn.querySelector(".fishlab-early-figure"), doc: read(json)}
      waiting.set(json.roots[0].id, early)
      draw(early.doc, early.element)
    }
  })

  // The widget calls these two, in this order.
  Document.from_json = (json, ...rest) => waiting.get(json.roots[0]?.id)?.doc ?? read(json, ...rest)
  standalone.add_document_standalone = async (doc, place, ...rest) => {
    const id = doc.roots()[0]?.id
    if (!waiting.has(id)) return draw(doc, place, ...rest)
    const {standIn, element} = waiting.get(id)
    waiting.delete(id)
    while (!place.isConnected) await new Promise((resume) => setTimeout(resume, 10))
    place.append(element)
    standIn.remove()
  }
} catch {
  addEventListener("DOMContentLoaded", () => document.querySelectorAll(".fishlab-early").forEach((each) => each.remove()))
}
