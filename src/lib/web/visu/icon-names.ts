/**
 * The names of CometVisu's stock icons (the KNX-UF set), each with the Material Design icon that shows the same thing.
 * A name that is not listed takes the longest listed one that it starts with: `fts_shutter_40` is `fts_shutter`.
 */
const TABLE = `
  CometVisu=meteor
  audio=music-note audio_audio=volume-high audio_mute=volume-off audio_volume=volume-medium
    audio_volume_high=volume-high audio_volume_low=volume-low audio_volume_mute=volume-off audio_play=play
    audio_pause=pause audio_stop=stop audio_ff=fast-forward audio_rew=rewind audio_rec=record audio_eject=eject
    audio_repeat=repeat audio_shuffle=shuffle audio_playlist=playlist-music audio_headphone=headphones
    audio_mic=microphone audio_eq=equalizer
  control=tune control_home=home control_all_on_off=power control_on_off=power control_standby=power-standby
    control_plus=plus control_minus=minus control_x=close control_ok=check control_clear=close-circle
    control_reload=refresh control_return=keyboard-return control_zoom_in=magnify-plus control_zoom_out=magnify-minus
    control_arrow_up=chevron-up control_arrow_upward=arrow-up control_arrow_down=chevron-down
    control_arrow_downward=arrow-down control_arrow_left=chevron-left control_arrow_leftward=arrow-left
    control_arrow_right=chevron-right control_arrow_rightward=arrow-right control_centr_arrow_up=chevron-double-up
    control_centr_arrow_down=chevron-double-down control_building=home-variant control_building_kg=home-floor-b
    control_building_eg=home-floor-0 control_building_og=home-floor-1 control_building_dg=home-roof
    control_building_outside=tree
  edit=pencil edit_settings=cog edit_save=content-save edit_delete=delete edit_favorites=star
  fts=window-closed-variant fts_window=window-closed-variant fts_window_open=window-open-variant
    fts_window_roof=window-closed fts_door=door-closed fts_door_open=door-open fts_door_locked=door-closed-lock
    fts_door_slide=door-sliding fts_garage=garage fts_garage_open=garage-open fts_yard_gate=gate
    fts_shutter=window-shutter fts_shutter_10=window-shutter-open fts_shutter_up=window-shutter-open
    fts_shutter_automatic=window-shutter-auto fts_blade=blinds-horizontal fts_sunblind=awning
  it=devices it_television=television it_internet=web it_network=lan it_wifi=wifi it_router=router-wireless
    it_server=server it_nas=nas it_pc=desktop-tower-monitor it_printer=printer it_camera=cctv it_radio=radio
    it_remote=remote it_telephone=phone it_smartphone=cellphone it_satellite=satellite-uplink
  light=lightbulb light_light_dim_00=lightbulb-outline light_light_dim_100=lightbulb-on light_ceiling=ceiling-light
    light_pendant=ceiling-light light_dinner=ceiling-light-multiple light_downlight=light-recessed
    light_floor=floor-lamp light_uplight=floor-lamp-torchiere light_wall=wall-sconce light_outdoor=outdoor-lamp
    light_office=desk-lamp light_led_stripe=led-strip-variant light_led=led-on light_stairs=stairs
    light_stairway=stairs light_mirror=vanity-light light_party=party-popper light_fairy=string-lights
    light_control=lightbulb-auto
  measure=gauge measure_power=flash measure_power_meter=meter-electric measure_current=current-ac
    measure_voltage=sine-wave measure_water_meter=counter measure_battery=battery measure_battery_0=battery-outline
    measure_photovoltaic=solar-power-variant measure_cistern=storage-tank
  message=message-text message_attention=alert message_ok=check-circle message_info=information
    message_help=help-circle message_mail=email message_postbox=mailbox message_garbage=trash-can
    message_presence=motion-sensor message_service=wrench message_socket=power-socket-de message_bell=bell
    message_light_intensity=brightness-6
  phone=phone phone_ring=phone-ring phone_missed=phone-missed
  sani=water sani_heating=radiator sani_floor_heating=heating-coil sani_boiler=water-boiler sani_buffer=storage-tank
    sani_pump=pump sani_valve=valve sani_solar=solar-panel sani_water_tap=faucet sani_irrigation=sprinkler-variant
    sani_sprinkling=sprinkler sani_supply_temp=thermometer-chevron-up sani_return_temp=thermometer-chevron-down
  scene=palette scene_day=white-balance-sunny scene_night=weather-night scene_sleeping=bed scene_livingroom=sofa
    scene_dinner=silverware-fork-knife scene_cooking=pot-steam scene_stove=stove scene_bath=bathtub
    scene_shower=shower scene_toilet=toilet scene_office=desk scene_childs_room=teddy-bear scene_baby=baby-carriage
    scene_hall=coat-rack scene_stairs=stairs scene_garden=flower scene_terrace=umbrella-beach scene_party=party-popper
    scene_cinema=movie-open scene_washing_machine=washing-machine scene_laundry_room=washing-machine
    scene_clothes_dryer=tumble-dryer scene_dishwasher=dishwasher scene_workshop=tools scene_storeroom=archive
    scene_pool=pool scene_fitness=dumbbell scene_cleaning=broom scene_x-mas=pine-tree
  secur=shield-home secur_alarm=alarm-light secur_locked=lock secur_open=lock-open-variant
    secur_smoke=smoke-detector-variant secur_frost=snowflake-alert secur_heat=fire-alert
  status=information status_automatic=refresh-auto status_comfort=home-account status_standby=home-export-outline
    status_night=weather-night status_frost=snowflake status_available=home-account status_away=exit-run
    status_locked=lock status_open=lock-open-variant status_light=lightbulb
  temp=thermometer temp_control=thermostat temp_inside=home-thermometer temp_outside=sun-thermometer
    temp_frost=snowflake-thermometer temp_temperature_max=thermometer-high temp_temperature_min=thermometer-low
  time=clock-outline time_timer=timer-outline time_calendar=calendar time_graph=chart-line time_statistic=chart-bar
    time_note=note-text
  user=account user_away=account-off
  vent=fan vent_ventilation_level_0=fan-off
  weather=weather-partly-cloudy weather_sun=weather-sunny weather_cloudy_heavy=weather-cloudy
    weather_rain=weather-rainy weather_snow=weather-snowy weather_thunderstorm=weather-lightning
    weather_wind=weather-windy weather_storm=weather-windy weather_humidity=water-percent weather_frost=snowflake
    weather_sunrise=weather-sunset-up weather_sunset=weather-sunset-down weather_moonrise=weather-night
    weather_moonset=weather-night weather_barometric=gauge
`;

const STOCK_ICONS = new Map(
  Array.from(TABLE.matchAll(/(\S+)=(\S+)/g), ([, stock = '', material = '']) => [stock, material]),
);

/** The Material Design name for a stock name, or for `mdi:sofa`. */
export function materialName(name: string): string | undefined {
  if (name.startsWith('mdi:')) return name.slice('mdi:'.length);
  // Whether a window or door is open matters more than how many wings it has.
  const opened = /^(fts_(?:window|door|garage))_\w{0,40}(?:open|tilt)/.exec(name)?.[1];
  const floor = /^control_building_\w{0,20}_([kedo]g)(?:_|$)/.exec(name)?.[1];
  const plain = opened ? `${opened}_open` : floor ? `control_building_${floor}` : name;
  for (const words = plain.split('_', 8); words.length > 0; words.pop()) {
    const found = STOCK_ICONS.get(words.join('_'));
    if (found !== undefined) return found;
  }
  return undefined;
}

export function materialNames(): Iterable<string> {
  return STOCK_ICONS.values();
}
