// A dialog takes the focus, keeps Tab within it, and gives the focus back when it closes.

const CONTROLS = "a[href], button, input, select, textarea, summary, [tabindex]"

function focused() {
  let element = document.activeElement
  while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
  return element
}

function descendants(root) {
  return [...root.querySelectorAll("*")].flatMap((each) => [each, ...(each.shadowRoot ? descendants(each.shadowRoot) : [])])
}

export function render({model}) {
  const dialog = document.querySelector("[role=dialog]")
  Object.assign(dialog, {tabIndex: -1, ariaModal: "true"})
  Object.assign(dialog.style, {outline: "none", scrollPaddingBottom: "70px"})  // Above a sticky foot.
  const removed = new AbortController()
  let shown = "", before = null

  const follow = () => {
    const name = document.body.dataset.dialog ?? ""
    if (name === shown) return
    if (!shown) before = focused()
    shown = name
    if (!name) return before.focus()
    dialog.ariaLabel = name[0].toUpperCase() + name.slice(1)
    dialog.focus()
  }
  const observer = new MutationObserver(follow)
  observer.observe(document.body, {attributeFilter: ["data-dialog"]})
  follow()

  document.addEventListener("keydown", (event) => {
    if (!shown || event.key !== "Tab") return
    const all = descendants(dialog)
    const stops = all.filter((each) => each.matches(CONTROLS) && each.tabIndex >= 0 && !each.disabled && each.checkVisibility())
    if (event.shiftKey) stops.reverse()
    if (all.includes(focused()) && focused() !== stops.at(-1)) return
    event.preventDefault()
    stops[0]?.focus()
  }, {signal: removed.signal})
  model.on("remove", () => {
    observer.disconnect()
    removed.abort()
  })
}
