// A lab's answer comes from its kernel. If that cannot be reached, the sliders would still move beside an old answer.
// So this greys the lab and says why. It also gives up the visitor's seat as she leaves. `visitors.py` is its other half.
{
  const EVERY = 1500, PATIENCE = 4000, SLOW_START = 20000  // milliseconds
  const NO_ANSWER = "The server is not answering, so the greyed answer may be for other settings. Wait for it, or"
  const BROKEN = "The connection broke while this lab was working, so the greyed answer may be for other settings."
  const INCOMPLETE = "Part of this lab did not arrive from the server, so it may not work."

  const opened = performance.now()
  let ended = null  // why, once the lab cannot go on
  let socket = null
  let isClosed = false, isReachable = true, isIncomplete = false
  let asked = null, lastMessage = 0, lastReached = 0  // times. `asked` is of the oldest message with no reply yet

  const seat = () => {
    const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent || "null")
    return config && `${config.baseUrl}voila/api/shutdown/${config.kernelId}`
  }
  const leave = () => seat() && navigator.sendBeacon(seat())

  function show() {
    const isLate = asked !== null && performance.now() - asked > PATIENCE
    const words = ended ?? (isIncomplete ? INCOMPLETE : isClosed || isLate || !isReachable ? NO_ANSWER : null)
    for (const remark of document.querySelectorAll(".fishlab-slow"))
      remark.hidden = words !== null || performance.now() - opened < SLOW_START
    document.body?.classList.toggle("fishlab-lost", words !== null)
    for (const control of document.querySelectorAll("#rendered_cells :is(input, select, textarea, button)"))
      control.inert = ended !== null || isClosed

    const before = document.querySelector(".fishlab-ended")
    if (before?.dataset.words === words) return
    before?.remove()
    if (words === null || !document.body) return
    const notice = Object.assign(document.createElement("p"), {className: "fishlab-refusal fishlab-ended", role: "alert"})
    const again = Object.assign(document.createElement("a"), {href: "", textContent: words === NO_ANSWER ? "start it again." : "Start it again."})
    notice.dataset.words = words
    notice.append(words, " ", again)
    document.body.append(notice)
  }

  // Jupyter reconnects by itself, but what was on its way as the connection broke is lost. So only a lab that was at
  // rest then may go on.
  function broke() {
    const isFitting = [...document.querySelectorAll(".widget-hprogress")].some((bar) => bar.offsetParent && getComputedStyle(bar).visibility === "visible")
    if (!isClosed && lastMessage && (asked !== null || lastMessage > lastReached - EVERY || isFitting)) {
      ended ??= BROKEN
      leave()
    }
    isClosed = true
    show()
  }

  window.WebSocket = class extends WebSocket {
    constructor(...given) {
      super(...given)
      socket = this
      this.addEventListener("close", () => this.isMeantToClose || broke())
      this.addEventListener("message", () => {
        asked = null
        lastMessage = performance.now()
        isClosed = false
      })
    }

    send(message) {
      asked ??= performance.now()
      super.send(message)
    }

    close(...given) {
      this.isMeantToClose = true
      super.close(...given)
    }
  }

  async function watch() {
    try {
      if (seat()) {
        const began = performance.now()
        const reply = await (await fetch(seat(), {signal: AbortSignal.timeout(PATIENCE)})).json()
        ended ??= reply.ended
        lastReached = began
      }
      isReachable = true
    } catch {
      isReachable = false
    }
    show()
    if (ended === null) setTimeout(watch, EVERY)
    else socket?.close()  // or a forgotten page would hold several of the server's sockets
  }
  setTimeout(watch, EVERY)

  // Voila does not ask again for a script that it failed to get, and tells only the console.
  addEventListener("error", ({target}) => {
    if (target.matches?.("script, link") && (target.src ?? target.href).startsWith(`${location.origin}/`)) isIncomplete = true
  }, true)

  // The first comes before a reload asks for its new seat. Phones send only the second.
  // Where there are runs that have not been downloaded, the browser first asks whether she means to go.
  addEventListener("beforeunload", (leaving) => !ended && document.querySelector(".fishlab-unsaved") ? leaving.preventDefault() : leave())
  addEventListener("pagehide", leave)
  addEventListener("click", ({target}) => {  // and a link to the book opens beside them
    const link = target.closest("a[href]:not([download], [href^='#'])")
    if (link && !ended && document.querySelector(".fishlab-unsaved")) link.target = "_blank"
  })
  addEventListener("pageshow", (shown) => shown.persisted && location.reload())
}
