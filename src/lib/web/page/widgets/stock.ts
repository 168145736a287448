import type { ComponentType } from 'preact';
import type { WidgetProps } from '../house';
import { DesignToggle, MultiTrigger, PushButton, Refresh, Switch, Toggle, Trigger, UrlTrigger } from './buttons';
import { BlindTile } from './blind-tile';
import { ColorChooser, Rgb } from './colour';
import { Diagram, DiagramInfo } from './diagram';
import { Input, Slide } from './inputs';
import { LightTile } from './light-tile';
import { Image, ImageTrigger, Video, Web } from './media';
import { Clock, Info, RoundBar, Text } from './readings';
import { InfoTrigger } from './stepper';
import { Break, Group, InfoAction, Line, PageJump, PageLink } from './structure';
import { ThermostatTile } from './thermostat-tile';

export const STOCK: ReadonlyMap<string, ComponentType<WidgetProps>> = new Map(
  Object.entries({
    'blind-tile': BlindTile,
    'light-tile': LightTile,
    'thermostat-tile': ThermostatTile,
    break: Break,
    colorchooser: ColorChooser,
    designtoggle: DesignToggle,
    diagram: Diagram,
    diagram_info: DiagramInfo,
    group: Group,
    image: Image,
    imagetrigger: ImageTrigger,
    info: Info,
    infoaction: InfoAction,
    infotrigger: InfoTrigger,
    input: Input,
    line: Line,
    multitrigger: MultiTrigger,
    page: PageLink,
    pagejump: PageJump,
    pushbutton: PushButton,
    refresh: Refresh,
    reload: Refresh,
    rgb: Rgb,
    roundbar: RoundBar,
    slide: Slide,
    strftime: Clock,
    switch: Switch,
    text: Text,
    toggle: Toggle,
    trigger: Trigger,
    urltrigger: UrlTrigger,
    video: Video,
    web: Web,
  }),
);
