// The buttons that save a figure or a table, and what a printer gets in place of a figure that follows the screen's
// width. All of it happens in the browser, so it works on a plain web host and in a report.
window.fishlabSaving ??= (() => {
  const WIDTH = 720, PAPER = 650  // pixels: of a saved figure, and between the margins of A4 or Letter
  const SHARPNESS = 3  // a PNG's dots for each pixel, which makes about 300 an inch

  const make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties)
    element.append(...children)
    return element
  }
  const pause = () => new Promise((resume) => setTimeout(resume, 30))

  function download(name, content) {
    const link = make("a", {download: name, href: URL.createObjectURL(new Blob([content]))})
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 600000)
  }

  // Bokeh draws a tree of views, whose leaves are plots and pieces of text.
  const rootsIn = (scope) => (window.Bokeh?.index.roots ?? []).filter((view) => view.child_views && scope.contains(view.el) && view.el.offsetWidth)
  const isPlot = (view) => "x_range" in view.model
  const inside = (view) => view.child_views.filter((child) => child.model.visible)
  const leaves = (view) => isPlot(view) || !view.child_views?.length ? [view] : inside(view).flatMap(leaves)
  const textOf = (view) => make("div", {innerHTML: view.model.text ?? ""})
  const texts = (scope) => rootsIn(scope).flatMap(leaves).filter((view) => view.model.text).map(textOf)

  // Calls `use` with a second copy of a view. It is drawn as SVG, out of sight, and as wide whatever the screen.
  async function withCopy(view, use) {
    const doc = JSON.parse(view.model.document.to_json_string(false), (_, value) => {
      if (value?.type === "object" && value.name === "Figure") value.attributes.output_backend = "svg"
      if (value?.type === "object" && value.name === "Legend") {  // whose keys, as SVG, would have no size of their own
        const {glyph_width = 20, glyph_height = 20} = value.attributes
        value.attributes.stylesheets = [`svg { width: ${glyph_width}px; height: ${glyph_height}px }`]
      }
      return value
    })
    const place = make("div", {inert: true, style: `position: fixed; left: -9999px; top: 0; width: ${WIDTH}px`})
    document.body.append(place)
    const views = await Bokeh.embed.embed_item({doc, root_id: view.model.id}, place)
    const copy = views.roots.find((each) => each.model.id === view.model.id)
    const copied = copy.model.document
    try {
      while (!copied.is_idle) await pause()
      await pause()
      await copy.ready
      return await use(copy)
    } finally {
      views.clear()
      Bokeh.documents.splice(Bokeh.documents.indexOf(copied), 1)
      place.remove()
    }
  }

  const svgOf = async (plot) => (await plot.export("svg", false).to_blob()).text()
  const svgAddress = (svg) => `data:image/svg+xml,${encodeURIComponent(svg)}`

  // The plots alone, with the gaps closed where sentences stood.
  async function wholeSvg(view) {
    let parts = "", height = 0, rowTop = null, rowStart = 0
    for (const plot of leaves(view).filter(isPlot)) {
      const box = plot.el.getBoundingClientRect(), isAlone = plot.parent?.child_views?.filter(isPlot).length === 1
      if (box.top !== rowTop) [rowTop, rowStart] = [box.top, height]
      const left = isAlone ? (WIDTH - box.width) / 2 : box.left - view.el.getBoundingClientRect().left
      parts += `<g transform="translate(${left} ${rowStart})">${await svgOf(plot)}</g>`
      height = Math.max(height, rowStart + box.height)
    }
    return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}">`
      + `<rect width="100%" height="100%" fill="white"/>${parts}</svg>`
  }

  async function pngOf(address, shown = null) {
    const image = make("img", {src: address})
    await image.decode()
    const width = SHARPNESS * WIDTH, height = width * (shown ?? image).height / (shown ?? image).width
    const canvas = make("canvas", {width, height}), pen = canvas.getContext("2d")
    pen.fillStyle = "white"
    pen.fillRect(0, 0, width, height)
    pen.drawImage(image, 0, 0, width, height)
    return new Promise((done) => canvas.toBlob(done))
  }

  async function figureFile(scope, kind) {
    const [root] = rootsIn(scope), drawing = scope.querySelector("svg[role=img]"), image = scope.querySelector("img")
    if (!root && image) return pngOf(image.src)
    const svg = root ? await withCopy(root, wholeSvg) : new XMLSerializer().serializeToString(drawing)
    return kind === "svg" ? svg : pngOf(svgAddress(svg), root ? null : drawing.viewBox.baseVal)
  }

  // Numbers lose their commas, and text that a spreadsheet would run as a formula gets an apostrophe.
  function csvOf(table) {
    const grid = [...table.rows].map(() => [])
    for (const [row, {cells}] of [...table.rows].entries())
      for (const cell of cells) {
        const words = cell.cloneNode(true)
        words.querySelectorAll("mjx-container > svg, style").forEach((each) => each.remove())
        words.querySelectorAll("br").forEach((each) => each.replaceWith(" "))
        let text = words.textContent.replace(/\s+/g, " ").trim(), column = 0
        if (/^[-+−]?(\d{1,3}(,\d{3})+|\d*)(\.\d+)?(e[-+]?\d+)?%?$/.test(text)) text = text.replaceAll(",", "").replace("−", "-")
        else if (/^[=+\-@]/.test(text)) text = `'${text}`
        while (column in grid[row]) column++
        for (const spanned of grid.slice(row, row + cell.rowSpan))
          for (let i = 0; i < cell.colSpan; i++) spanned[column + i] = /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
      }
    return grid.map((cells) => cells.join(",") + "\n").join("")
  }

  function tableFile(scope, button) {
    const tables = [scope, ...texts(scope)].flatMap((each) => [...each.querySelectorAll("table")])
    const csv = button.dataset.csv ?? tables.map(csvOf).join("\n")
    return /^[\0-\x7f]*$/.test(csv) ? csv : `\ufeff${csv}`  // the mark by which Excel knows UTF-8
  }

  // A view as plain HTML, in which `picture` gives each plot. The panels keep their places at any width.
  async function still(view, picture) {
    return stillNow(view, new Map(await Promise.all(leaves(view).filter(isPlot).map(async (plot) => [plot, await picture(plot)]))))
  }

  function stillNow(view, pictures, whole = view.el.offsetWidth) {
    const element = pictures.get(view) ?? (view.child_views?.length
      ? make("div", {className: `fishlab-still-${view.model.type}`}, ...inside(view).map((child) => stillNow(child, pictures, view.el.offsetWidth)))
      : textOf(view))
    element.style.width = `${Math.min(100, 99.9 * view.el.offsetWidth / whole)}%`
    if (pictures.has(view)) element.style.maxWidth = `${view.el.offsetWidth}px`
    return element
  }

  function settingsOf(scope) {
    const groups = [...scope.querySelectorAll(".fishlab-group")].map((group) => make("div", {},
      make("b", {}, group.parentElement.querySelector(":scope > :is(legend, summary)")?.textContent ?? ""),
      make("dl", {}, ...[...group.querySelectorAll(".fishlab-control:not(:has(:disabled))")].map((control) => make("div", {},
        make("dt", {}, control.querySelector("label").textContent), make("dd", {}, control.dataset.text))))))
    return groups.length ? make("div", {className: "fishlab-settings"}, ...groups) : ""
  }

  const isOld = (scope) => Boolean(scope.querySelector(".fishlab-old, form[data-waiting]") || scope.closest(".fishlab-lost"))

  // A page that needs no script and no network.
  async function pageFile(scope) {
    const form = scope.querySelector("form"), title = document.querySelector("article h1, .jp-RenderedMarkdown h1")?.firstChild.textContent ?? "fishlab"
    const picture = async (plot) => make("img", {src: svgAddress(await svgOf(plot)), alt: plot.el.ariaLabel})
    const body = [make("h1", {}, title), make("h2", {}, "The settings"), settingsOf(scope), make("h2", {}, "The result")]
    const caption = scope.querySelector("figcaption"), code = form.dataset.code, address = location.href
    for (const root of rootsIn(scope)) body.push(await withCopy(root, (copy) => still(copy, picture)))
    body.push(make("p", {innerHTML: caption?.innerHTML ?? ""}), make("h2", {}, "The same view in Python"), make("pre", {}, code))
    body.push(make("p", {}, `Saved from fishlab on ${new Date().toLocaleDateString("en-GB", {dateStyle: "long"})}.`))
    if ("prefix" in form.dataset && address.startsWith("http")) body.at(-1).append(" ", make("a", {href: address}, "Open the lab with these settings."))
    const head = make("head", {innerHTML: `<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">`},
      make("title", {}, title), make("style", {}, form.dataset.style))
    return `<!doctype html>\n${make("html", {lang: "en"}, head, make("body", {className: "fishlab-page"}, make("main", {}, ...body))).outerHTML}`
  }

  function nameFor(button) {
    const page = location.pathname.match(/([\w-]+)(\.\w+)?$/)?.[1] ?? "fishlab", kind = button.dataset.save
    if (kind === "html") return `${page}-view.html`
    const alike = [...document.querySelectorAll(`[data-save=${kind}]`)]
    return `${page}-${kind === "csv" ? "table" : "figure"}-${alike.indexOf(button) + 1}.${kind}`
  }

  document.addEventListener("click", async ({target}) => {
    const button = target.closest?.("button[data-save]")
    if (!button) return
    const scope = button.parentElement.scope ?? button.closest(".fishlab"), kind = button.dataset.save
    const say = (words) => button.parentElement.querySelector("[role=status]").textContent = words
    if (isOld(scope)) return say("The picture is not yet that of these settings, so nothing was saved.")
    say("")
    try {
      const name = nameFor(button)
      download(name, await (kind === "csv" ? tableFile(scope, button) : kind === "html" ? pageFile(scope) : figureFile(scope, kind)))
    } catch (error) {
      say("This browser could not save it. Wait until it is drawn, and try again.")
      throw error
    }
  })

  // The tables and drawings of a page's own text. Python gives the others their buttons. A table that is too wide
  // for the screen says so.
  function addButtons() {
    for (const table of document.querySelectorAll(":is(article, .jp-RenderedMarkdown) table:not(.fishlab *, .highlight *)")) {
      const scope = table.parentElement.matches(".pst-scrollable-table-container") ? table.parentElement : make("div", {className: "fishlab-scroll", tabIndex: 0})
      if (!scope.isConnected) {
        table.replaceWith(scope)
        scope.append(table)
      }
      const button = make("button", {type: "button"}, "Save the table as CSV")
      button.dataset.save = "csv"
      scope.after(make("div", {className: "fishlab-tools", scope}, button, make("span", {role: "status"})))
    }
    for (const image of document.querySelectorAll("article img:not(.fishlab *)"))
      (image.closest("a") ?? image).after(make("div", {className: "fishlab-tools"}, make("a", {href: image.src, download: ""}, "Save the figure")))

    const cue = new ResizeObserver((changes) => changes.forEach(({target}) =>
      target.nextElementSibling?.classList.toggle("fishlab-wide", target.scrollWidth > target.clientWidth + 2)))
    document.querySelectorAll(".fishlab-scroll, .pst-scrollable-table-container").forEach((box) => cue.observe(box))
  }
  document.readyState === "loading" ? addEventListener("DOMContentLoaded", addButtons) : addButtons()

  // A printer does not wait for Bokeh to lay a figure out again, and cannot scroll a wide table.
  const afterPrinting = []
  addEventListener("beforeprint", () => {
    for (const folded of document.querySelectorAll("details.fishlab:not([open])")) {
      folded.open = true
      afterPrinting.push(() => folded.open = false)
    }
    for (const scope of document.querySelectorAll(".fishlab"))
      for (const [number, root] of rootsIn(scope).entries()) {
        const printed = make("div", {className: "fishlab-printed"}, number ? "" : settingsOf(scope))
        if (isOld(scope)) printed.append(make("p", {className: "fishlab-refusal"}, "This picture is of earlier settings."))
        printed.append(stillNow(root, new Map(leaves(root).filter(isPlot).map((plot) => [plot, plot.export("png").canvas]))))
        root.el.before(printed)
        afterPrinting.push(() => printed.remove())
      }
    for (const table of document.querySelectorAll("table")) {
      const before = table.style.cssText
      table.style.setProperty("width", "min-content", "important")
      const shrink = Math.min(1, PAPER / table.offsetWidth)
      table.style.cssText = before
      table.style.setProperty("--fishlab-shrink", shrink)
    }
  })
  addEventListener("afterprint", () => afterPrinting.splice(0).forEach((undo) => undo()))

  return {download, make, rootsIn, texts}
})()
