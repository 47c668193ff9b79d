// The browser's half of live.py. An element's data-* attributes are the message that it sends.

const TYPING_MS = 250
const UPLOAD_CHUNK = 1 << 20

// Quick fingers reach a box before the server has swapped it. Else their letters would run as keys.
function goOnTyping(old, field) {
  field.focus()
  if (!old.timer) return field.select()
  clearTimeout(old.timer)
  field.value = old.value
  field.dispatchEvent(new Event("input", {bubbles: true}))
}

// Change `parent`'s children into `wanted`'s, keeping the nodes, and so focus and scrolling.
function patch(parent, wanted, focused) {
  const nodes = [...parent.childNodes]
  const targets = [...wanted.childNodes]
  nodes.slice(targets.length).forEach((node) => node.remove())
  targets.forEach((target, index) => {
    const node = nodes[index]
    if (!node) return parent.append(target)
    if (node.nodeName !== target.nodeName || node.id !== target.id) {
      node.replaceWith(target)
      if (node === focused && node.name && node.name === target.name) goOnTyping(node, target)
      return
    }
    if (!node.attributes) {
      if (node.data !== target.data) node.data = target.data
      return
    }
    for (const {name} of [...node.attributes]) {
      if (!target.hasAttribute(name)) node.removeAttribute(name)
    }
    for (const {name, value} of target.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value)
    }
    const value = target.value
    patch(node, target, focused)
    if (node.matches("select") || (node.matches("input:not([type=file])") && node !== focused)) {
      if (node.value !== value) node.value = value
    }
  })
}

// A long table holds only the rows near those in view. `reveal` names a row to scroll to.
function keepRowsInView(table, send) {
  const {first, count, total, height, reveal} = table.dataset
  const shown = table.clientHeight - table.querySelector("thead").offsetHeight
  if (reveal !== table.revealed) {
    table.revealed = reveal
    const top = parseInt(reveal) * height
    if (top < table.scrollTop || top + Number(height) > table.scrollTop + shown) {
      table.scrollTop = top - Math.floor(shown / height / 2) * height
    }
  }
  const top = Math.floor(table.scrollTop / height)
  const bottom = Math.min(top + Math.ceil(shown / height), total)
  if ((top < first || bottom > Number(first) + Number(count)) && table.asked !== `${top} ${first}`) {
    table.asked = `${top} ${first}`
    send({do: "scroll", row: top})
  }
}

async function upload(file, limit, send) {
  for (let offset = 0; offset === 0 || offset < file.size; offset += UPLOAD_CHUNK) {
    const reader = new FileReader()
    await new Promise((resolve) => {
      reader.onloadend = resolve
      reader.readAsDataURL(file.slice(offset, offset + UPLOAD_CHUNK))
    })
    const data = (reader.result ?? "").split(",")[1] ?? ""
    send({do: "upload", name: file.name, size: file.size, offset, data})
    if (file.size > limit) return
  }
}

// Only https and loopback pages have `navigator.clipboard`.
async function copy(button) {
  let copied = await navigator.clipboard?.writeText(button.dataset.copy).then(() => true, () => false)
  if (!copied) {
    const box = Object.assign(document.createElement("textarea"), {value: button.dataset.copy})
    box.style.cssText = "position: fixed; opacity: 0"
    document.body.append(box)
    box.select()
    copied = document.execCommand("copy")
    box.remove()
    button.focus()
  }
  button.dataset.outcome = copied ? "copied" : "select the text to copy it"
  setTimeout(() => delete button.dataset.outcome, 3000)
}

function messageOf(element, more = {}) {
  const {focus, ...data} = element.dataset
  return {...data, ...more}
}

export function render({model, el}) {
  const send = (message) => model.send_msg(message)
  const scroll = () => el.querySelectorAll("[data-total]").forEach((t) => keepRowsInView(t, send))
  const draw = () => {
    const wanted = document.createElement("template")
    wanted.innerHTML = model.markup
    patch(el, wanted.content, el.getRootNode().activeElement)
    const next = el.querySelector("[data-focus]:not([data-focus=''])")  // A new count moves the focus.
    if (next && next.dataset.focus !== el.focusCount) {
      el.focusCount = next.dataset.focus
      if (next.matches("input")) next.value = next.defaultValue
      next.focus()
    }
    if (el.querySelector("[data-total]")) requestAnimationFrame(scroll)
  }
  const commit = (field) => {
    clearTimeout(field.timer)
    send(messageOf(field, {value: field.value}))
  }
  // The keys go back to the tracks, but not from a dialog.
  const release = (field) => document.body.dataset.dialog ? field.select?.() : field.blur()
  let byKeyboard = false
  el.addEventListener("pointerdown", () => { byKeyboard = false })

  el.addEventListener("click", (event) => {
    const target = event.target.closest("[data-do], [data-copy]")
    if (!target || target.matches("input, select")) return
    if (target.dataset.copy) return copy(target)
    const {left, width, top, height} = target.getBoundingClientRect()
    const message = messageOf(target)
    if (target.matches("svg")) message.share = (event.clientX - left) / width
    if (target.matches("img")) message.share = (event.clientY + 0.5 - top) / height
    if (message.place && event.shiftKey) message.how = "range"
    else if (message.place && (event.ctrlKey || event.metaKey)) message.how = "toggle"
    send(message)
  })
  el.addEventListener("mousedown", (event) => {
    if (event.shiftKey && event.target.closest("[data-place]")) event.preventDefault()  // No text is selected.
  })
  el.addEventListener("focusin", ({target}) => {
    if (target.name === "locus") target.select()  // As in an address bar, typing replaces the text.
  })
  el.addEventListener("input", ({target}) => {
    if (!target.matches(".eager")) return
    clearTimeout(target.timer)
    target.timer = setTimeout(() => commit(target), TYPING_MS)
  })
  el.addEventListener("change", async ({target}) => {
    if (target.files) {
      for (const file of [...target.files]) await upload(file, Number(target.dataset.limit), send)
      target.value = ""
    } else if (target.matches("select[data-do], .eager, .settled")) {
      commit(target)
      if (target.matches("select") && !byKeyboard) release(target)
    }
  })
  el.addEventListener("keydown", ({key, target}) => {
    byKeyboard = true
    if (key === "Escape" && target.matches("select")) release(target)
    if (!target.matches("input[data-do]") || (key !== "Enter" && key !== "Escape")) return
    if (key === "Enter" && !target.matches(".eager, .settled")) commit(target)
    release(target)
  })
  el.addEventListener("scroll", scroll, true)

  const focus = ({detail}) => {
    const field = el.querySelector(`[name="${detail}"]`)
    if (field) field.timer = undefined
    field?.focus()
    field?.select()
  }
  // What was typed is sent before the click that may select something else.
  const leave = (event) => {
    const field = el.getRootNode().activeElement
    if (field?.matches(".eager") && !event.composedPath().includes(field)) field.blur()
  }
  const removed = new AbortController()
  document.addEventListener("stempeak-focus", focus, {signal: removed.signal})
  document.addEventListener("pointerdown", leave, {signal: removed.signal, capture: true})
  model.on("remove", () => removed.abort())
  model.on("markup", draw)
  model.on("resize", scroll)
  draw()
}
