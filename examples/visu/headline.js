// A widget of your own: <custom><headline>Any text</headline></custom>
knx.registerWidget('headline', ({ widget }) =>
  knx.h('h2', { class: knx.classesOf(widget) }, knx.h(knx.RichText, { content: widget.label })),
);
