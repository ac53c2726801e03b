const REACH = {mouse: 13, touch: 20}  // pixels from a point at which a press takes it
const ECHO_MS = 800  // after an edit, the server may still tell of earlier ones
const KEY_STEP = 10
const TOOLS = {
  Move: "Drag a point or a cloud",
  Add: "Click to add a point",
  Remove: "Click a point to remove it",
}

function make(parent, tag, attributes = {}, text = "") {
  const drawn = tag == "svg" || parent instanceof SVGElement
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag)
                     : document.createElement(tag)
  node.textContent = text
  return parent.appendChild(set(node, attributes))
}

function set(node, attributes) {
  for (const name in attributes) node.setAttribute(name, attributes[name])
  return node
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1])
const least = (items, score) => items.reduce((a, b) => score(b) < score(a) ? b : a)

export function render({model}) {
  const root = document.createElement("div"), side = model.side
  root.className = "editor"
  const top = make(root, "div", {class: "top"}), hint = make(top, "b", {role: "status"})
  const svg = make(root, "svg", {viewBox: `0 0 ${side} ${side}`, role: "group",
                                 "aria-label": "The clouds"})
  make(svg, "rect", {class: "board", width: side, height: side, rx: 12})
  const outlines = make(svg, "g"), dots = make(svg, "g")
  let clouds = [], tool = "Move", held = null, echo = null

  const buttons = Object.keys(TOOLS).map(name => {
    const button = make(top, "button", {}, name)
    button.onclick = () => choose(name)
    return button
  })
  function choose(name) {
    root.dataset.tool = tool = name
    hint.textContent = TOOLS[name]
    buttons.forEach(button => { button.ariaPressed = button.textContent == name })
  }

  function build() {
    outlines.replaceChildren()
    dots.replaceChildren()
    clouds.forEach((cloud, i) => {
      const style = `--colour: ${model.colours[i]}`
      const outline = make(outlines, "g", {style}), group = make(dots, "g", {style})
      make(outline, "polygon", {"data-cloud": i})
      make(outline, "text", {"data-cloud": i}, model.names[i])
      cloud.forEach((_, j) => {
        const label = `Point ${j} of cloud ${model.names[i]}`
        const dot = make(group, "circle", {tabindex: 0, role: "img", "aria-label": label})
        dot.onkeydown = event => press(event, i, j)
      })
    })
    paint()
  }

  function paint() {
    clouds.forEach((cloud, i) => {
      const shown = cloud.map(([x, y]) => [x, side - y])
      const [x, y] = [0, 1].map(d => shown.map(point => point[d]))
        .map(places => (Math.min(...places) + Math.max(...places)) / 2)
      const r = side * Math.min(0.035, 0.065 / Math.sqrt(cloud.length))  // area by mass
      set(outlines.children[i].firstChild, {points: shown.join(" ")})
      set(outlines.children[i].lastChild, {x, y})
      shown.forEach(([cx, cy], j) => set(dots.children[i].children[j], {cx, cy, r}))
    })
  }

  function follow() {
    if (held || echo) return
    const alike = `${clouds.map(c => c.length)}` == `${model.clouds.map(c => c.length)}`
    clouds = structuredClone(model.clouds)
    alike ? paint() : build()
  }

  function send() {
    clearTimeout(echo)
    echo = setTimeout(() => { echo = null; follow() }, ECHO_MS)
    model.send_msg(structuredClone(clouds))
  }

  // Moves points together from where they were, as far as the board lets them all.
  function shift(points, before, by) {
    for (const d of [0, 1]) {
      const places = before.map(point => point[d])
      const step = Math.max(-Math.min(...places), Math.min(side - 1 - Math.max(...places), by[d]))
      points.forEach((point, j) => { point[d] = places[j] + Math.round(step) })
    }
    paint()
    send()
  }

  const everyPoint = () => clouds.flatMap((cloud, i) => cloud.map((point, j) => ({i, j, point})))

  // The point joins the outline that it lengthens least.
  function add(at) {
    const {i, j} = least(everyPoint(), ({i, j, point}) => {
      const next = clouds[i][(j + 1) % clouds[i].length]
      return distance(point, at) + distance(at, next) - distance(point, next)
    })
    if (clouds[i].length >= model.most) {
      hint.textContent = `At most ${model.most} points a cloud`
      return
    }
    clouds[i].splice(j + 1, 0, at.map(x => Math.max(0, Math.min(side - 1, Math.round(x)))))
    build()
    send()
  }

  function remove(i, j) {
    if (clouds[i].length == 1) {
      hint.textContent = "A cloud needs a point"
      return
    }
    clouds[i].splice(j, 1)
    build()
    send()
  }

  function press(event, i, j) {
    const way = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}[event.key]
    if (way) {
      shift([clouds[i][j]], [[...clouds[i][j]]], way.map(x => KEY_STEP * x))
    } else if (event.key == "Delete") {
      remove(i, j)
      dots.children[i].children[Math.max(j - 1, 0)].focus()
    } else return
    event.preventDefault()
    event.stopPropagation()  // the player listens to the arrows too
  }

  function place(event) {
    const {x, y} = new DOMPoint(event.clientX, event.clientY)
      .matrixTransform(svg.getScreenCTM().inverse())
    return [x, side - y]
  }

  function pointUnder(event) {
    const at = place(event), nearest = least(everyPoint(), ({point}) => distance(point, at))
    const pixels = distance(nearest.point, at) * svg.getScreenCTM().a
    return pixels <= (REACH[event.pointerType] ?? REACH.touch) ? nearest : null
  }

  svg.onpointerdown = event => {
    if (tool != "Move" || event.button || held) return
    const under = pointUnder(event)
    const points = under ? [under.point] : clouds[event.target.dataset.cloud]
    if (!points) return
    held = {points, before: structuredClone(points), from: place(event), by: event.pointerId}
    svg.setPointerCapture(event.pointerId)
  }
  svg.onpointermove = event => {
    if (held?.by == event.pointerId)
      shift(held.points, held.before, place(event).map((x, d) => x - held.from[d]))
  }
  svg.onpointerup = svg.onpointercancel = () => { held = null; follow() }
  svg.onclick = event => {
    const under = pointUnder(event)
    if (tool == "Add") add(place(event))
    if (tool == "Remove" && under) remove(under.i, under.j)
  }
  // A finger that holds nothing still scrolls the page.
  svg.addEventListener("touchstart", event => held && event.preventDefault(), {passive: false})

  model.on("clouds", follow)
  choose(tool)
  follow()
  return root
}
