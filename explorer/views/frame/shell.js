// The browser's half of shell.py: keys, the URL, downloads, and the flags that page.html styles.

const FOCUS = {"/": "locus", "n": "note"}
const ONE_MOVE_MS = 600  // Arrow keys on a slider that follow closer than this are one change.
const LEAST_DRAG = 5  // Pixels. Less is a click.
const URL_MS = 100  // Browsers refuse a URL that changes too often.

// Bokeh asks the style sheets about every line and label at every paint, in case a --bk-* variable
// sets it. None does here, and the asking is a third of the paint.
function skipStyleLookups() {
  const visuals = Bokeh.require("core/visuals/visual").VisualProperties?.prototype
  if (visuals?._get_css_value) visuals._get_css_value = () => ""
  // It also has styles worked out anew for each label, to size text in ems. Ours is in pixels.
  const plots = Bokeh.require("models/plots/plot_canvas").PlotView?.prototype
  if (plots) Object.defineProperty(plots, "base_font_size", {get: () => 13, configurable: true})
}

// Bokeh gives a slider's handle no name for a screen reader.
function nameSliders() {
  for (const view of Bokeh.index.all_views()) {
    view.shadow_el?.querySelector("[role=slider]")?.setAttribute("aria-label", view.model.title)
  }
}

// A drag along the ruler, or along the chromosome, picks the stretch to show.
function followStretch(down, send) {
  const ruler = down.composedPath().find((node) => node.matches?.(".ruler, .overview"))
  if (!ruler || down.button) return
  const box = ruler.getBoundingClientRect(), whole = ruler.matches(".overview")
  const top = whole ? box.top : document.querySelector(".tracks").getBoundingClientRect().top
  const band = document.body.appendChild(document.createElement("div"))
  const ends = ({clientX}) =>
    [down.clientX, Math.min(Math.max(clientX, box.left), box.right)].sort((a, b) => a - b)
  const dragging = new AbortController(), options = {signal: dragging.signal, capture: true}
  const stop = () => { dragging.abort(); band.remove() }
  down.preventDefault()
  document.addEventListener("pointermove", (event) => {
    const [left, right] = ends(event)
    band.style.cssText = `position: fixed; z-index: 30; pointer-events: none; background: #0f6b7233;
      left: ${left}px; width: ${right - left}px; top: ${top}px; height: ${box.bottom - top}px`
  }, options)
  document.addEventListener("pointercancel", stop, options)
  document.addEventListener("pointerup", (event) => {
    stop()
    const [left, right] = ends(event)
    if (right - left < LEAST_DRAG) return
    send({stretch: [left, right].map((x) => (x - box.left) / box.width), whole})
    const unclick = (click) => click.stopPropagation()
    document.addEventListener("click", unclick, true)
    setTimeout(() => document.removeEventListener("click", unclick, true))
  }, options)
}

export function render({model}) {
  skipStyleLookups()
  nameSliders()
  Bokeh.documents[0].idle.connect(nameSliders)
  document.addEventListener("pointerdown", (event) => followStretch(event, (m) => model.send_msg(m)), true)
  const flag = () => Object.assign(document.body.dataset, model.flags)
  model.on("flags", flag)
  flag()

  // A jump adds an entry to the browser's history, unless that is a notebook's.
  let timer, jumps
  const write = () => {
    const jumped = jumps !== undefined && jumps !== model.jumps && window === window.top
    history[jumped ? "pushState" : "replaceState"](null, "", model.query)
    jumps = model.jumps
  }
  const link = () => {
    clearTimeout(timer)
    timer = setTimeout(() => model.query && write(), URL_MS)
  }
  window.addEventListener("popstate", () => {
    clearTimeout(timer)
    const [there, here] = [location.search, model.query].map((each) => new URLSearchParams(each))
    if (there.get("data") !== here.get("data")) return location.reload()
    model.send_msg({returned: there.toString()})
  })
  model.on("query", link)
  link()

  document.addEventListener("pointerdown", (event) => {
    const slider = event.composedPath().find((node) => node.matches?.(".noUi-target"))
    if (!slider) return
    model.send_msg({drag: true})
    const letGo = () => slider.querySelector("[role=slider]").blur()  // Arrows pan again.
    document.addEventListener("pointerup", letGo, {once: true, capture: true})
  }, true)
  let lastSlid = -Infinity
  document.addEventListener("keydown", (event) => {
    if (!event.composedPath()[0].matches("[role=slider]")) return
    if (event.timeStamp - lastSlid > ONE_MOVE_MS) model.send_msg({drag: true})
    lastSlid = event.timeStamp
  }, true)

  document.addEventListener("keydown", (event) => {
    const undoing = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z"
    const key = undoing ? (event.shiftKey ? "y" : "z") : event.key
    const target = event.composedPath()[0]
    const typing = target.matches("input, textarea, select")
    const sliding = target.matches("[role=slider]") && key.startsWith("Arrow")
    if (((event.ctrlKey || event.metaKey) && !undoing) || event.altKey || sliding) return
    if (typing && key === "Enter" && target.matches(".bk-input")) target.blur()
    if (key !== "Escape" && (typing || model.flags.dialog)) return
    if (key in FOCUS) {
      document.dispatchEvent(new CustomEvent("stempeak-focus", {detail: FOCUS[key]}))
    } else if (model.keys.includes(key)) {
      model.send_msg({key})
    } else {
      return
    }
    event.preventDefault()
  })
  document.querySelector(".veil").addEventListener("mousedown", (event) => {
    if (event.target === event.currentTarget) model.send_msg({key: "Escape"})
  })
  document.addEventListener("stempeak-echo", ({detail}) => model.send_msg({echo: detail}))
  window.addEventListener("beforeunload", (event) => {
    if (model.flags.unsaved) event.preventDefault()
  })

  model.on("msg:custom", async ({filename, data}) => {
    const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0))
    const href = URL.createObjectURL(new Blob([bytes]))
    Object.assign(document.createElement("a"), {href, download: filename}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })
}
