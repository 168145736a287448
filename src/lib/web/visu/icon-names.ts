/**
 * CometVisu's stock icons (the KNX-UF set), each with the Material Design icon that shows the same thing. `audio:` starts
 * the names that begin with `audio_`. A name that is not listed takes the longest listed one that it starts with, so a
 * family has an icon of its own only if that fits all its members.
 */
const TABLE = `
  CometVisu: =meteor
  audio: audio=volume-high sound=music-note loudness=volume-vibrate mute=volume-off volume=volume-medium
    volume_high=volume-high volume_low=volume-low volume_mute=volume-off play=play pause=pause stop=stop
    ff=fast-forward rew=rewind rec=record eject=eject repeat=repeat shuffle=shuffle playlist=playlist-music
    headphone=headphones mic=microphone mic_mute=microphone-off eq=equalizer fade=tune ls=speaker sync=sync
    desync=sync-off
  control: home=home all_on_off=power on_off=power outside_on_off=power standby=power-standby plus=plus minus=minus
    x=close cancel=cancel ok=check clear=close-circle reload=refresh reboot=restart reset=restore
    return=keyboard-return zoom_in=magnify-plus zoom_out=magnify-minus 1=numeric-1 2=numeric-2 3=numeric-3 4=numeric-4
    3dot_hor=dots-horizontal 3dot_vert=dots-vertical hamburger=menu switch=light-switch
    circuit_breaker_on=electric-switch-closed circuit_breaker_off=electric-switch
    fault_current_circuit_breaker_on=electric-switch-closed fault_current_circuit_breaker_off=electric-switch
  control_arrow: up=chevron-up upward=arrow-up down=chevron-down downward=arrow-down left=chevron-left
    leftward=arrow-left right=chevron-right rightward=arrow-right up_left=arrow-top-left up_right=arrow-top-right
    down_left=arrow-bottom-left down_right=arrow-bottom-right turn_left=rotate-left turn_right=rotate-right
  control_centr_arrow: up=chevron-double-up down=chevron-double-down left=chevron-double-left
    right=chevron-double-right up_left=arrow-top-left up_right=arrow-top-right down_left=arrow-bottom-left
    down_right=arrow-bottom-right
  control_building: =home-variant empty=home-variant-outline kg=home-floor-b eg=home-floor-0 og=home-floor-1
    og1=home-floor-1 og2=home-floor-2 dg=home-roof outside=tree
  edit: settings=cog save=content-save delete=delete favorites=star copy=content-copy cut=content-cut
    paste=content-paste open=folder-open sort=sort collapse=arrow-collapse expand=arrow-expand input_numeric=numeric
    numeric_0=numeric-0 numeric_1=numeric-1 numeric_2=numeric-2 numeric_3=numeric-3 numeric_4=numeric-4
    numeric_5=numeric-5 numeric_6=numeric-6 numeric_7=numeric-7 numeric_8=numeric-8 numeric_9=numeric-9
  fts: awning=awning balcony=balcony frontdoor=door garage=garage garage_open=garage-open yard_gate=gate
    yard_gate_2w_open=gate-open sliding_gate=gate sliding_gate_open=gate-open sliding_gate_l_open=gate-open
    entrance_boom_closed=boom-gate entrance_boom_open=boom-gate-up light_dome=window-closed
    light_dome_open=window-open sunblind=awning sunblind_closed=awning-outline umbrella_offset_open=umbrella
    umbrella_offset_closed=umbrella-closed blade=blinds-horizontal
  fts_window: =window-closed-variant open=window-open-variant tilt=window-open 1w_locked=lock
    1w_unlocked=lock-open-variant roof=window-closed roof_shutter=window-shutter
  fts_door: =door-closed open=door-open tilt=window-open locked=door-closed-lock unlocked=lock-open-variant
    opener_key=key slide=door-sliding slide_open=door-sliding-open
  fts_shutter: =window-shutter up=arrow-collapse-up down=arrow-collapse-down stop=stop automatic=window-shutter-auto
    manual=hand-back-right attention=window-shutter-alert jam=window-shutter-alert locked=lock
    unlocked=lock-open-variant vert=blinds-vertical vert_up=arrow-expand-horizontal
    vert_down=arrow-collapse-horizontal vert_automatic=refresh-auto vert_manual=hand-back-right
  info: ack=check attention=alert warning=alert bug=bug catastrophe=alert-octagram error=alert-circle info=information
    no_state=help-circle ok=check-circle
  it: television=television internet=web net=lan network=lan wifi=wifi wireless=access-point router=router-wireless
    server=server nas=nas pc=desktop-tower-monitor printer=printer fax=fax camera=cctv radio=radio remote=remote
    telephone=phone smartphone=cellphone satellite=satellite-uplink av_receiver=audio-video media_player=play-box
    ups=power-plug-battery ups_attention=battery-alert ups_battery_empty=battery-outline ups_charging=battery-charging
    ups_on_battery=battery-arrow-down ups_standby=power-standby
  light: =lightbulb ceiling=ceiling-light pendant=ceiling-light dinner=ceiling-light-multiple downlight=light-recessed
    floor=floor-lamp uplight=floor-lamp-torchiere wall=wall-sconce outdoor=outdoor-lamp office=desk-lamp table=lamp
    bedside=lamp led_stripe=led-strip-variant led=led-on stairs=stairs stairway=stairs mirror=vanity-light
    party=party-popper fairy=string-lights control=lightbulb-auto x-mas_tree=pine-tree
  measure: power=flash power_meter=meter-electric smart_meter=meter-electric current=current-ac voltage=sine-wave
    water_meter=counter battery=battery photovoltaic=solar-power-variant cistern=storage-tank globe=earth
    globe_lat=latitude globe_long=longitude ph_value=ph pressure=gauge radioactivity=radioactive
  message: attention=alert achtung=alert caution=alert error=alert-circle stop=alert-octagon ok=check-circle
    info=information notice=note-text help=help-circle empty=message-outline bug=bug mail=email mail_open=email-open
    postbox=mailbox-outline postbox_mail=mailbox-up garbage=trash-can garbage_collection=dump-truck
    street_sweeper=broom presence=motion-sensor presence_disabled=motion-sensor-off presence_inactive=account-outline
    presence_geo_active=map-marker presence_geo_inactive=map-marker-off service=wrench manual=book-open-variant
    medicine=pill socket=power-socket-de socket_ch=power-socket-ch bell=bell bell_door_disabled=bell-off
    light_intensity=brightness-6 light_barrier=ray-start-end light_barrier_open=ray-start-vertex-end
    tendency_upward=trending-up tendency_downward=trending-down tendency_steady=trending-neutral
  phone: =phone ring=phone-ring missed=phone-missed call_in=phone-incoming call_out=phone-outgoing
    call_end=phone-hangup answering=voicemail dial=dialpad remote_trans_disabled=phone-off
  sani: heating=radiator heating_automatic=thermostat-auto heating_manual=hand-back-right cooling=snowflake
    cooling_automatic=thermostat-auto cooling_manual=hand-back-right floor_heating=heating-coil towel_rad=radiator
    boiler=water-boiler buffer=storage-tank pump=pump garden_pump=pump well_pump=water-pump pool_filter_pump=pump
    domestic_waterworks=water-pump earth_source_heat_pump=heat-pump cogeneration=engine central_vacuum_cleaner=vacuum
    valve=valve solar=solar-panel water=water water_tap=faucet water_hot=water-thermometer leakage=pipe-leak
    irrigation=sprinkler-variant irrigation_pop_up_off=water-off irrigation_automatic=refresh-auto
    irrigation_manual=hand-back-right sprinkling=sprinkler supply_temp=thermometer-chevron-up
    return_temp=thermometer-chevron-down
  scene: scene=palette day=white-balance-sunny night=weather-night sleeping=bed living=sofa livingroom=sofa
    dinner=silverware-fork-knife cooking=pot-steam multicooker=pot-steam stove=stove baking_oven=stove
    microwave_oven=microwave kitchen_hood=air-filter kitchen_sink=countertop freezer=fridge coffee_maker=coffee-maker
    bath=bathtub bathroom=bathtub shower=shower toilet=toilet sauna=heat-wave massage_jet=hot-tub office=desk
    childs_room=teddy-bear teens_room=headphones baby=baby-carriage hall=coat-rack corridor=door-open
    dressing_room=hanger stairs=stairs garden=flower plant=sprout terrace=umbrella-beach deckchair=umbrella-beach
    summerhouse=greenhouse party=party-popper birthday=cake-variant visit_guests=account-group cinema=movie-open
    projector_open=projector-screen projector_closed=projector-screen-off gaming=gamepad-variant keyboard=piano
    jukebox=music-box washing_machine=washing-machine laundry_room=washing-machine clothes_dryer=tumble-dryer
    ironing=iron dishwasher=dishwasher workshop=tools 3d_printer=printer-3d storeroom=archive cubby=archive
    wine_cellar=glass-wine beer=beer drink=glass-cocktail drink_hot=coffee pool=pool swimming=swim fitness=dumbbell
    football=soccer cleaning=broom x-mas=pine-tree cockle_stove=fireplace firewood=campfire aquarium=fishbowl cat=cat
    dog=dog horse=horse pet=paw unicorn=unicorn princess=crown making_love=heart fountain=fountain waterfall=waterfall
    stream_course=waves flash=flash gas_station=gas-station dump_truck=dump-truck power_grid=transmission-tower
    power_inverter=current-ac solar_panel=solar-panel
  scene_robo: lawnmower=robot-mower lawnmower_attention=alert lawnmower_charging=battery-charging
    lawnmower_paused=pause vac_cleaner=robot-vacuum vac_cleaner_attention=robot-vacuum-alert
    vac_cleaner_charging=battery-charging vac_cleaner_paused=pause
  secur: alarm=alarm-light-outline alarm_alarm=alarm-light alarm_enabled=shield-check alarm_disabled=shield-off
    alarm_test=shield-search locked=lock open=lock-open-variant smoke=smoke-detector-variant frost=snowflake-alert
    heat=fire-alert breakage_glass=glass-fragile burglary=robber sabotage=shield-alert encoding=key
    fingerprint=fingerprint
  status: automatic=refresh-auto comfort=home-account standby=home-export-outline economy=leaf night=weather-night
    frost=snowflake protection=shield-home available=home-account not_available=account-off away=exit-run
    vacation=bag-suitcase locked=lock open=lock-open-variant light=lightbulb light_off=lightbulb-off
    light_low=lightbulb-on-30 light_high=lightbulb-on-70 light_max=lightbulb-on man=human-male woman=human-female
    child=human-child presence_simulation=home-clock presence_simulation_rec=record presence_simulation_run=play
  temp: =thermometer control=thermostat inside=home-thermometer outside=sun-thermometer frost=snowflake-thermometer
    dew_point=thermometer-water temperature_max=thermometer-high temperature_min=thermometer-low
  text: exclamation_mark=exclamation-thick question_mark=help max=format-vertical-align-top
    min=format-vertical-align-bottom na=cancel
  time: clock=clock-outline timer=timer-outline calendar=calendar graph=chart-line statistic=chart-bar note=note-text
    sandglass=timer-sand automatic=refresh-auto eco_mode=leaf manual_mode=hand-back-right alarm_clock=alarm
    alarm_clock_alarm_on=alarm-check alarm_clock_alarm_off=alarm-off alarm_clock_snooze=alarm-snooze
  user: available=account away=account-off ext_away=account-arrow-right n_a=account-question
  veh: car=car car_01_charging=car-electric wallbox=ev-station
  vent: ventilation=fan ventilation_level_0=fan-off ventilation_level_1=fan-speed-1 ventilation_level_2=fan-speed-2
    ventilation_level_3=fan-speed-3 ventilation_level_automatic=fan-auto ventilation_level_manual=hand-back-right
    stop=fan-off error=fan-alert air_filter=air-filter air_filter_full=filter-remove humidifier=air-humidifier
    bypass=valve-closed bypass_open=valve-open ambient_air=weather-windy supply_air=home-import-outline
    used_air=home-export-outline exhaust_air=export low_pressure=gauge-low low_pressure_warning=alert
  weather: sun=weather-sunny summer=sun-thermometer winter=snowman cloudy=weather-cloudy
    cloudy_light=weather-partly-cloudy cloudy_heavy=clouds fog=weather-fog rain=weather-rainy
    rain_light=weather-partly-rainy rain_heavy=weather-pouring rain_gauge=cup-water rain_meter=cup-water
    sleet=weather-snowy-rainy snow=weather-snowy snow_light=weather-partly-snowy snow_heavy=weather-snowy-heavy
    snow_ice_warning=snowflake-alert thunderstorm=weather-lightning storm=weather-tornado wind=weather-windy
    wind_no_wind=windsock humidity=water-percent frost=snowflake pollen=flower-pollen sunrise=weather-sunset-up
    sunset=weather-sunset-down moonrise=weather-moonset-up moonset=weather-moonset-down night=weather-night
    night_cloudy=weather-night-partly-cloudy night_fog=weather-fog barometric=gauge light_meter=brightness-6
    station=sun-thermometer-outline
  weather_moon_phases: 1=moon-new 2=moon-waxing-crescent 3=moon-first-quarter 4=moon-waxing-gibbous 5=moon-full
    6=moon-waning-gibbous 7=moon-last-quarter 8=moon-waning-crescent
  weather_directions: =compass-rose n=alpha-n-circle o=alpha-e-circle s=alpha-s-circle w=alpha-w-circle
    no=arrow-top-right so=arrow-bottom-right sw=arrow-bottom-left nw=arrow-top-left
  weather_wind_directions: n=alpha-n-circle e=alpha-e-circle s=alpha-s-circle w=alpha-w-circle ne=arrow-top-right
    se=arrow-bottom-right sw=arrow-bottom-left nw=arrow-top-left
`;

const STOCK_ICONS = new Map(
  Array.from(TABLE.matchAll(/(\w+):((?:\s+\S*=\S+)+)/g)).flatMap(([, family = '', members = '']) =>
    Array.from(members.matchAll(/(\S*)=(\S+)/g), ([, name, material = '']): [string, string] => [
      name ? `${family}_${name}` : family,
      material,
    ]),
  ),
);

/** The Material Design name for a stock name, or for `mdi:sofa`. */
export function materialName(name: string): string | undefined {
  if (name.startsWith('mdi:')) return name.slice('mdi:'.length);
  const brightness = /^light_light_dim_(\d0|100)$/.exec(name)?.[1];
  if (brightness) return { '00': 'lightbulb-outline', 100: 'lightbulb-on' }[brightness] ?? `lightbulb-on-${brightness}`;
  // Whether a window or door is open matters more than how many wings it has.
  const opened = /^(fts_(?:window|door_slide|door|garage))_\w{0,40}?(open|tilt)(?:_|$)/.exec(name);
  const floor = /^control_building_\w{0,20}_([kedo]g\d?)(?:_|$)/.exec(name)?.[1];
  const state = /_open(_|$)/.test(name) ? 'open' : 'tilt';
  const plain = opened ? `${opened[1] ?? ''}_${state}` : floor ? `control_building_${floor}` : name;
  for (const words = plain.split('_', 8); words.length > 0; words.pop()) {
    const found = STOCK_ICONS.get(words.join('_'));
    if (found !== undefined) return found;
  }
  return undefined;
}

export function materialNames(): Iterable<string> {
  return STOCK_ICONS.values();
}
