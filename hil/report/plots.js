// The look of every plot, in the reports and on the live page.
"use strict";

function drawPlot(element, data, own) {
  const axis = { gridcolor: "#e8ebf0", zeroline: false, automargin: true, exponentformat: "e",
    minexponent: 6 };
  const layout = {
    height: 260,
    margin: { l: 56, r: 14, t: 30, b: 40 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#3a4354" },
    colorway: ["#1f62b8", "#e07b1a", "#17753a", "#8a4fbf", "#0f9aa8", "#bb2525", "#7a6a55",
      "#d062a4", "#8a9a1b", "#5b6576"],
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    ...own,
  };
  if (!own.scene) {
    layout.xaxis = { ...axis, ...own.xaxis };
    layout.yaxis = { ...axis, ...own.yaxis };
  }
  // The buttons are listed, so that none which sends a plot to a web service can appear.
  const buttons = own.scene ? ["orbitRotation", "pan3d", "resetCameraDefault3d"]
    : ["zoom2d", "pan2d", "autoScale2d"];
  const config = { responsive: true, displaylogo: false, modeBarButtons: [[...buttons, "toImage"]] };
  return Plotly.react(element, data, layout, config);
}
