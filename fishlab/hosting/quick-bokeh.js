// At each paint, Bokeh asks the page's styles for each line's colour, width and dash, and for the size of the font.
// Ours set none of the first and never change the last, and the asking takes a quarter of a redraw.
// A Bokeh that works otherwise is left as it is.
try {
  const visuals = Bokeh.require("core/visuals/visual").VisualProperties.prototype
  if (visuals._get_css_value) visuals._get_css_value = () => ""

  const plot = Bokeh.require("models/plots/plot_canvas").PlotView.prototype
  const ask = Object.getOwnPropertyDescriptor(plot, "base_font_size").get
  Object.defineProperty(plot, "base_font_size", {get() { return this.fishlab_font_size ??= ask.call(this) }})
} catch {}
