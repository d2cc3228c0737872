// The browser's half of `Panel` in panel.py. One move at a time is on its way, so a held key does not swamp the kernel.
export default {
  render({model, el}) {
    el.innerHTML = model.get("markup")
    const form = el.querySelector("form"), controls = new fishlabControls(form)
    let awaited = null, hasMoved = false

    function send(press, more = {}) {
      awaited = Math.random()
      hasMoved = false
      form.dataset.waiting = press
      model.send({press, chosen: controls.chosen(), number: awaited, ...more})
    }

    function follow() {
      const state = model.get("state")
      controls.disable(state.disabled ?? [])
      for (const button of form.querySelectorAll("[data-press]")) button.ariaDisabled = (state.disabled ?? []).includes(button.dataset.press)
      if (awaited !== null && state.answered !== awaited) return
      const wasWaiting = awaited !== null
      awaited = null
      if (hasMoved) return send("move")
      delete form.dataset.waiting
      controls.remembered = state.remembered ?? {}
      controls.write()
      if (wasWaiting && controls.inputs.length) setTimeout(() => controls.announce(state.news), 150)
    }

    // JupyterLab would take the arrow keys for moving between cells.
    form.addEventListener("keydown", (key) => key.ctrlKey || key.metaKey || key.key === "Escape" || key.stopPropagation())
    form.addEventListener("change", () => awaited === null ? send("move") : hasMoved = true)
    form.addEventListener("click", ({target, detail}) => {
      const press = target.dataset.press
      if (!press || target.ariaDisabled === "true") return
      if (press === "play" && (detail > 1 || awaited !== null)) return  // or a double click would play two years
      if (press === "reset") controls.reset()
      send(press)
    })
    model.on("change:state", follow)
    model.on("msg:custom", (message, buffers) => {
      if (message.download) fishlabSaving.download(message.download, buffers[0])
      if (message.announce) controls.announce(message.announce)
      if ("note" in message) controls.note(message.note)
      for (const [name, stop] of Object.entries(message.set ?? {})) controls.set(name, stop)
    })

    for (const [name, stop] of Object.entries(model.get("state").chosen ?? {})) controls.set(name, stop)  // a reloaded notebook
    const kept = model.get("kept")
    const remembered = controls.read((name) => kept.includes(name) || kept.includes("*"))
    if (Object.keys(remembered).length || ("prefix" in form.dataset && controls.inputs.some(controls.isMoved))) send("open", {remembered})
    else follow()
  },
}
