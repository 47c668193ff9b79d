"""Count the controls and the numbers that are in view, in the page's text and in its plots."""

import re

_NUMBER = re.compile(r"(?<![A-Za-z\d.])\d[\d,]*(?:\.\d+)?")
"""The digits of a name, as in chr21 or uc002yvg.1, are no number."""

_IN_VIEW = """async () => {
  const within = root => [...root.querySelectorAll("*")].flatMap(
    el => [el, ...(el.shadowRoot ? within(el.shadowRoot) : [])])
  const uncovered = (el, box) => {
    const top = el.getRootNode().elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)
    return box.width > 0 && top && (el.contains(top) || top.contains(el))
  }
  const all = within(document.body).filter(el => el.checkVisibility({visibilityProperty: true}))
  const kinds = "button, a[href], input, select, summary, [role=slider]"
  const controls = all.filter(el => el.matches(kinds) && uncovered(el, el.getBoundingClientRect()))
  const texts = controls.filter(el => el.matches("input")).map(el => el.value)
  for (const node of all.flatMap(el => [...el.childNodes])) {
    if (node.nodeName != "#text") continue
    const range = document.createRange()
    range.selectNode(node)
    const box = range.getClientRects()[0]
    if (box && uncovered(node.parentElement, box)) texts.push(node.data)
  }

  // Plots write on canvases, so paint them again and listen.
  const pen = CanvasRenderingContext2D.prototype, write = pen.fillText, painted = new Map()
  const canvases = []
  pen.fillText = function (text, x, y) {
    if (!canvases.includes(this.canvas)) canvases.push(this.canvas)
    const {e, f} = this.getTransform()
    painted.set([canvases.indexOf(this.canvas), e + x, f + y].join(), text)
    write.apply(this, arguments)
  }
  for (const view of Bokeh.index.all_views()) {
    if (view.canvas_view && view.el.checkVisibility({visibilityProperty: true})) {
      view.request_repaint()
      await view.ready
    }
  }
  pen.fillText = write
  const name = el => el.ariaLabel || el.textContent.trim() || el.tagName
  return [controls.map(name), texts, [...painted.values()]]
}"""


class Density:
    """The names of the controls in view, and the numbers in the text and in the plots."""

    def __init__(self, app):
        self.controls, self.texts, painted = app.page.evaluate(_IN_VIEW)
        self.written = _NUMBER.findall(" ".join(self.texts))
        self.painted = _NUMBER.findall(" ".join(painted))
        self.numbers = self.written + self.painted
