// Brings to life the form that `controls.py` writes. The page's address holds the settings that are not the defaults.
window.fishlabControls ??= class {
  constructor(form) {
    this.form = form
    this.inputs = [...form.querySelectorAll("[data-stops]")]
    this.prefix = form.dataset.prefix  // of its names in the address. A notebook's form has none, and leaves the address alone
    this.remembered = {}  // what else the address holds, such as the quotas of a game
    this.holdForScrolling()
    form.addEventListener("submit", (event) => event.preventDefault())
    form.addEventListener("input", ({target}) => {
      const goingBack = this.inputs.filter((other) => other !== target && this.areAlone(other, target) && this.isMoved(other))
      const moved = [target, ...goingBack].map((input) => input.name)
      for (const other of this.inputs)
        if (goingBack.includes(other) || (other !== target && other.dataset.resetBy.split(" ").some((name) => moved.includes(name))))
          other.value = other.dataset.usual
      this.note("")
      this.label()
    })
    form.addEventListener("change", () => setTimeout(() => this.write()))  // it is slow, so the move goes out first
  }

  stops = (input) => JSON.parse(input.dataset.stops)  // each is a name for the address, and a text
  areAlone = (...inputs) => inputs.every((input) => "alone" in input.dataset)
  isMoved = (input) => input.value !== input.dataset.usual

  // A slider jumps to a finger as it lands, even one that means to scroll. So the move counts only once the finger
  // has gone sideways or has been lifted, and is undone if the browser takes it for a scroll.
  holdForScrolling() {
    let held = null
    const release = () => {
      const {input, value} = held ?? {}
      held = null
      if (input && input.value !== value) input.dispatchEvent(new Event("input", {bubbles: true}))
    }
    const listen = (kind, heard) => this.form.addEventListener(kind, heard, true)
    listen("pointerdown", ({target, pointerType, clientX}) =>
      held = pointerType === "touch" && target.type === "range" ? {input: target, value: target.value, clientX} : null)
    listen("input", (event) => held && event.stopImmediatePropagation())
    listen("pointermove", ({clientX}) => held && Math.abs(clientX - held.clientX) > 20 && release())
    listen("pointerup", release)
    listen("pointercancel", () => {
      if (held) held.input.value = held.value
      held = null
    })
  }

  chosen(inputs = this.inputs) {
    return Object.fromEntries(inputs.map((input) => [input.name, this.stops(input)[input.value][0]]))
  }

  // Returns whether the control has such a stop.
  set(name, wanted) {
    const input = this.inputs.find((each) => each.name === name)
    const at = input ? this.stops(input).findIndex(([stop]) => stop === wanted || (wanted.trim() && Number(stop) === Number(wanted))) : -1
    if (at >= 0) input.value = at
    this.label()
    return at >= 0
  }

  reset() {
    for (const input of this.inputs) input.value = input.dataset.usual
    this.note("")
    this.label()
    this.write()
  }

  label() {
    for (const input of this.inputs) {
      const control = input.closest(".fishlab-control"), text = control.dataset.text = this.stops(input)[input.value][1]
      if (input.type === "range") control.querySelector(".fishlab-value").textContent = input.ariaValueText = text
    }
  }

  disable(names) {
    for (const input of this.inputs) input.disabled = names.includes(input.name)
  }

  note(words) {
    this.form.querySelector(".fishlab-note").textContent = words
  }

  // For a screen reader. Unless there is other news, it is the first sentence of the new result.
  announce(news = "") {
    const first = () => fishlabSaving.texts(this.form.closest(".fishlab")).map((each) => each.textContent.trim()).find(Boolean)
    this.form.querySelector(".fishlab-announced").textContent = news || first() || `The figure now shows ${this.inputs.map((input) =>
      `${input.labels[0].textContent} ${input.closest(".fishlab-control").dataset.text}`).join(", ")}.`
  }

  isOurs = (name) => this.prefix ? name.startsWith(this.prefix) : !/^(\d+|game)\./.test(name)

  // Anyone may have written the address. Returns the entries that only a kernel can judge, if `isForKernel` wants them.
  read(isForKernel = () => false) {
    const refused = [], others = {}
    for (const [key, value] of this.prefix === undefined ? [] : new URLSearchParams(location.search)) {
      if (!this.isOurs(key)) continue
      const name = key.slice(this.prefix.length), input = this.inputs.find((each) => each.name === name)
      const clashes = input && this.inputs.some((other) => other !== input && this.areAlone(other, input) && this.isMoved(other))
      if (!input && isForKernel(name)) others[name] = value
      else if (clashes || !this.set(name, value)) refused.push(`${name} = ${value}`.slice(0, 40))
    }
    for (const input of this.inputs.filter(this.isMoved)) input.closest("details")?.setAttribute("open", "")
    if (refused.length)
      this.note(`The address asks for ${refused.slice(0, 5).join(", ")}${refused.length > 5 ? " and more" : ""}, which this page does not offer. It shows the default instead.`)
    this.remembered = others
    this.label()
    this.write()
    return others
  }

  write() {
    const settings = Object.entries({...this.chosen(this.inputs.filter(this.isMoved)), ...this.remembered})
    const inPython = ([name, value]) => `${name}=${/^(-?\d+(\.\d+)?(e[-+]\d+)?|True)$/.test(value) ? value : JSON.stringify(value)}`
    this.form.dataset.code = [
      "import fishlab as fl\n",
      `view = fl.widgets.${this.form.dataset.madeBy}().view(${settings.map(inPython).join(", ")})`,
      `fl.plots.save(view, "view.pdf")`,
      "fl.plots.show(view)",
    ].join("\n")
    if (this.prefix === undefined) return
    const address = new URL(location), ours = settings.map(([name, value]) => [this.prefix + name, value])
    address.search = new URLSearchParams([...[...address.searchParams].filter(([key]) => !this.isOurs(key)), ...ours])
    if (address.href !== location.href) history.replaceState(history.state, "", address)
    const live = document.querySelector(`a.fishlab-live[data-lab="${this.form.dataset.lab}"]`)
    if (live) live.search = new URLSearchParams(settings)
  }
}

// An explorer with no kernel. `static.py` has stored every frame beside it.
window.fishlabStatic ??= async (form) => {
  const scope = form.closest(".fishlab")
  if (form.dataset.prefix === "?") form.dataset.prefix = `${[...document.querySelectorAll("form.fishlab-panel")].indexOf(form) + 1}.`
  const controls = new fishlabControls(form)
  controls.read()
  addEventListener("DOMContentLoaded", () => controls.write())  // the link to the live lab comes later in the page
  while (!fishlabSaving.rootsIn(scope).length) await new Promise((resume) => setTimeout(resume, scope.offsetWidth ? 50 : 500))
  const doc = fishlabSaving.rootsIn(scope)[0].model.document

  let stored
  function show() {
    stored ??= JSON.parse(scope.querySelector(".fishlab-frames").textContent)
    const at = controls.inputs.reduce((at, input) => at * controls.stops(input).length + Number(input.value), 0)
    const pieces = stored.frames[at].map((piece) => stored.pieces[piece])
    controls.disable(pieces.pop())
    pieces.forEach((value, i) => doc.get_model_by_id(stored.parts[i])?.setv(typeof value === "string" ? {text: value}
      : {data: Object.fromEntries(Object.entries(value).map(([name, column]) => [name, column.map((x) => x ?? NaN)]))}))
  }
  form.addEventListener("input", show)
  form.addEventListener("change", () => controls.announce())
  form.querySelector("[data-press=reset]")?.addEventListener("click", () => {
    controls.reset()
    show()
    controls.announce()
  })
  if (controls.inputs.some(controls.isMoved)) show()
}
