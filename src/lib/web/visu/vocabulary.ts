import { quote } from '../../base/errors';
import { closest } from '../../base/suggest';
import { childrenOf, type XmlElement } from '../../xml/element';
import { EMPHASIS_TAGS } from './model';
import type { Reading } from './reading';

interface Words {
  readonly attributes: readonly string[];
  /** Absent if they are widgets or markup. */
  readonly children?: readonly string[];
}

const words = (attributes: string, children?: string): Words => ({
  attributes: attributes.split(/\s+/).filter(Boolean),
  children: children?.split(/\s+/).filter(Boolean),
});

const SHARED = `mapping styling format align flavour class bind_click_to_widget pre post
  address datatype response_address response_datatype`;
const widget = (attributes = '', children = ''): Words =>
  words(`${attributes} ${SHARED}`, `${children} layout label address icon a ${EMPHASIS_TAGS.join(' ')}`);

const LONG_PRESS = 'shorttime send-long-on-release';
const MEDIA = 'src width height refresh';
const DIAGRAM = widget(
  `width height popup previewlabels series refresh period gridcolor legend legendposition title tooltip timeformat
  timeformatTooltip zoomYAxis seriesStart seriesEnd seriesResolution forceNowDatapoint rrd unit`,
  'axis rrd influx',
);
const LINE = 'yaxis color label scaling steps fill style barWidth align resolution offset consolidationFunction';
const PLACE = ['colspan', 'rowspan', 'x', 'y', 'z', 'width', 'height', 'scale'];

/** What CometVisu or this page knows of each element, also where it has no effect here. */
const ELEMENTS = new Map<string, Words>(
  Object.entries({
    pages: words(
      `design lib_version backend backend-url backend-knxd-url backend-mqtt-url backend-openhab-url username password
      bind_click_to_widget scroll_speed max_mobile_screen_width min_column_width default_columns
      enable_column_adjustment screensave_time screensave_page class`,
      'meta page',
    ),
    meta: words('', 'plugins icons mappings stylings statusbar files templates notifications'),
    plugins: words('', 'plugin'),
    plugin: words('name', ''),
    icons: words('', 'icon-definition'),
    'icon-definition': words('name uri type flavour color styling dynamic class', ''),
    mappings: words('', 'mapping'),
    mapping: words('name', 'entry formula'),
    stylings: words('', 'styling'),
    styling: words('name', 'entry formula'),
    entry: words('value range_min range_max default'),
    statusbar: words('', 'status'),
    status: words('type condition hrefextend'),
    files: words('', 'file'),
    file: words('type content', ''),
    templates: words('', 'template'),

    layout: words(PLACE.flatMap((name) => [name, `${name}-m`, `${name}-s`]).join(' '), ''),
    label: words('class'),
    icon: words('name type flavour color styling class', ''),
    address: words(
      `transform mode variant format-pos object readonly writeonly type selector ignore-error qos retain
      style radius width thickness showvalue`,
      '',
    ),
    buttons: words('', 'button'),
    button: words('label'),
    axis: words('label min max position unit decimals', ''),
    rrd: words(`${LINE} datasourceIndex`, ''),
    influx: words(`${LINE} measurement field fillMissing authentication`),

    page: words(`name flavour align class ga visible type size backdrop backdropalign backdroptype src azimut elevation
      floor showtopnavigation showfooter shownavbar-top shownavbar-bottom shownavbar-left shownavbar-right
      bind_click_to_widget`),
    group: words('name nowidget target flavour align class'),
    navbar: words('name position dynamic width scope flavour class'),
    ...Object.fromEntries(
      ['text', 'line', 'break', 'info', 'rgb', 'designtoggle', 'reload'].map((name) => [name, widget()]),
    ),
    pagejump: widget('name target path active_scope', 'widgetinfo'),
    infoaction: widget('', 'widgetinfo widgetaction'),
    roundbar: widget(`min max preset start end radius width spacing overflowarrow startarrow endarrow linespace bboxgrow
      axisradius axiswidth axiscolor ranges labels labelstyle majorradius majorwidth majorposition majorcolor minorradius
      minorwidth minorspacing minorcolor textx texty textlength textanchor fontsize debug`),
    switch: widget('on_value off_value assume'),
    toggle: widget('assume'),
    trigger: widget(`value shortvalue ${LONG_PRESS}`),
    pushbutton: widget('downValue upValue'),
    multitrigger: widget('showstatus elementsPerLine button1label button1value', 'buttons'),
    infotrigger: widget(
      `upvalue downvalue shortupvalue shortdownvalue uplabel downlabel change min max infoposition ${LONG_PRESS}`,
    ),
    slide: widget('min max step send_on_finish'),
    colorchooser: widget(`address_r address_g address_b channels controls
      ${['r', 'g', 'b', 'w'].flatMap((channel) => ['x', 'y', 'wavelength', 'strength', 'curve', 'scale'].map((name) => `${channel}_${name}`)).join(' ')}`),
    input: widget('type min max'),
    image: widget(`${MEDIA} widthfit placeholder cachecontrol crop_top crop_bottom`),
    imagetrigger: widget(`${MEDIA} suffix type sendValue cachecontrol`),
    video: widget(`${MEDIA} autoplay`),
    web: widget(`${MEDIA} frameborder background scrolling ga cachecontrol`),
    diagram: DIAGRAM,
    diagram_info: DIAGRAM,
    urltrigger: widget('url params value'),
    refresh: widget('value'),
    strftime: widget('lang'),
  }),
);

const OLD_NAMES = new Map(
  Object.entries({ dim: 'slide', shade: 'info', iframe: 'web', diagram_inline: 'diagram', diagram_popup: 'diagram' }),
);

/** The element's name, with old spellings resolved. */
export function typeOf({ name }: XmlElement): string {
  return OLD_NAMES.get(name) ?? name;
}

/** The attributes that mean nothing on this element, each with the one that it may be a slip for. */
function strayAttributes(element: XmlElement): [name: string, meant: string | undefined][] {
  const known = ELEMENTS.get(typeOf(element))?.attributes;
  if (!known) return [];
  return Object.keys(element.attributes).flatMap((name): [string, string | undefined][] => {
    const [number = '1'] = /\d+/.exec(name) ?? [];
    const spelling = name.replace(number, '1');
    if (known.includes(spelling) || /^xml|:|^data-/.test(name)) return [];
    return [[name, closest(spelling, known)?.replace('1', number)]];
  });
}

/** Warns of attributes and children that are ignored. What is inside a plugin's element is its own affair. */
export function checkSpelling(element: XmlElement, reading: Reading): void {
  const { name } = element;
  const known = ELEMENTS.get(typeOf(element));
  for (const [stray, meant] of strayAttributes(element)) {
    const effect = name === 'address' && isModeMisspelt(element) ? 'this address is only read' : 'it is ignored';
    reading.warn(
      element,
      stray,
      `<${name}> has no attribute ${quote(stray)}, so ${effect}`,
      meant && `Did you mean ${meant}?`,
    );
  }
  for (const child of childrenOf(element)) {
    if (known?.children && !known.children.includes(child.name)) {
      const meant = closest(child.name, known.children);
      reading.warn(
        child,
        undefined,
        `<${child.name}> does not belong in <${name}>, so it is ignored`,
        meant && `Did you mean <${meant}>?`,
      );
    } else if (name === 'label' || name === 'entry') {
      if (closest(child.name, ['icon']) && child.name !== 'icon')
        reading.warn(
          child,
          undefined,
          `<${child.name}> does not belong in <${name}>, so it is ignored`,
          'Did you mean <icon>?',
        );
      else checkSpelling(child, reading);
    } else if (known || ['custom', 'filter', 'widgetinfo', 'widgetaction'].includes(name) || child.name === 'page')
      checkSpelling(child, reading);
  }
}

/** Guessing could write to an address that was meant only to be read. */
export function isModeMisspelt(address: XmlElement): boolean {
  return strayAttributes(address).some(([, meant]) => meant === 'mode' || meant === 'readonly');
}
