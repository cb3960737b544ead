// Draws the charts and works the search boxes. A page that adds blocks later calls kypeDraw() again.
(() => {
  let drawing = false;

  function nextChart() {
    // Those on screen come first. The rest follow, so that all are there when the page is printed.
    const waiting = [...document.querySelectorAll(".kype .chart:not([data-drawn])")];
    const onScreen = (chart) => {
      const box = chart.getBoundingClientRect();
      return box.bottom > 0 && box.top < innerHeight;
    };
    return waiting.find(onScreen) || waiting[0];
  }

  async function draw(chart) {
    const spec = JSON.parse(chart.querySelector("script").textContent);
    const config = JSON.parse(document.querySelector(".chart-theme").textContent);
    try {
      // With `ast`, Vega interprets its expressions and never evaluates text as code.
      await vegaEmbed(chart, spec, { mode: "vega-lite", config, renderer: "svg", actions: false, ast: true });
      chart.dataset.drawn = "yes";
      chart.parentElement.classList.toggle("wide", chart.querySelector("svg").getAttribute("width") > 680);
    } catch (error) {
      chart.textContent = "This chart could not be drawn.";
      chart.dataset.drawn = "failed";
      console.error(error);
    }
  }

  window.kypeDraw = async () => {
    for (const box of document.querySelectorAll(".kype .scroll")) {
      box.classList.toggle("wide", box.scrollWidth > box.clientWidth + 1);
    }
    if (drawing) return;
    drawing = true;
    for (let chart; (chart = nextChart()); ) {
      await draw(chart);
      await new Promise((resume) => setTimeout(resume));
    }
    drawing = false;
  };

  document.addEventListener("input", ({ target }) => {
    if (!target.matches(".kype .search input")) return;
    const words = target.value.toLowerCase().split(/\s+/);
    let group = null;
    for (const row of target.closest(".table").querySelectorAll("tbody tr")) {
      if (row.classList.contains("group")) {
        group = row;
        group.hidden = true;
        continue;
      }
      const text = [group, ...row.cells].map((cell) => cell?.textContent ?? "").join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
      if (group && !row.hidden) group.hidden = false;
    }
  });

  window.kypeDraw();
})();
