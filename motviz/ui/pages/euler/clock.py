"""The control of the fluid's own time, which the player of iterations leaves alone."""

from typing import ClassVar

import param
from panel.custom import JSComponent


class Clock(JSComponent):
    """Counts `value` up to `end` and around again, while it is `running`."""

    value = param.Integer(default=0)
    end = param.Integer(default=1)
    per_step = param.Integer(default=1, doc="Counts in a step of the flow.")
    interval = param.Integer(default=700, doc="Milliseconds between counts.")
    running = param.Boolean(default=False)

    _stylesheets: ClassVar[list[str]] = [
        """
        div { display: flex; align-items: center; gap: 8px;
              font-size: calc(13px * var(--type, 1)); }
        button { flex: none; width: 9em; height: 30px; font: inherit;
                 color: inherit; background: none; border: 1px solid #8888; border-radius: 8px; }
        button:hover { background: #8882; cursor: pointer; }
        input { flex: 1; min-width: 0; accent-color: var(--mui-palette-primary-main, #4a6fa5); }
        """
    ]

    # It moves the drops in the browser: a trip to the server for each frame would stutter.
    _esm = """
    function moveDrops(models, time) {
      const step = Math.floor(time)
      for (const model of models) {
        if (model.type != "ColumnDataSource" || model.get_column("x_0") == null) continue
        for (const axis of "xy") {
          const [now, from] = [model.get_column(axis), model.get_column(`${axis}_${step}`)]
          const to = model.get_column(`${axis}_${step + 1}`) ?? from
          from?.forEach((start, i) => { now[i] = start + (time - step) * (to[i] - start) })
        }
        model.change.emit()
      }
    }
    export function render({model, view}) {
      const row = document.createElement("div")
      row.innerHTML = `<button></button><input type="range" min="0" aria-label="The fluid's time">`
      const [button, slider] = row.children
      let timer
      const run = () => {
        button.textContent = model.running ? "Hold the fluid" : "Move the fluid"
        clearInterval(timer)
        const count = () => { model.value = (model.value + 1) % (model.end + 1) }
        if (model.running) timer = setInterval(count, model.interval)
      }
      const place = () => Object.assign(slider, {max: model.end, value: model.value})
      button.onclick = () => { model.running = !model.running }
      slider.oninput = () => { model.running = false; model.value = +slider.value }
      model.on("running", run)
      model.on("interval", run)
      model.on("end", place)
      model.on("value", () => {
        place()
        moveDrops(view.model.document.all_models, model.value / model.per_step)
      })
      model.on("remove", () => clearInterval(timer))
      run()
      place()
      return row
    }
    """
