<?xml version="1.0" encoding="UTF-8"?>
<!-- A page in CometVisu's format. docs/web.md describes its elements. -->
<pages design="pure" lib_version="9" bind_click_to_widget="true">
  <meta>
    <files>
      <file type="css">style.css</file>
      <file type="js" content="plugin">headline.js</file>
    </files>
    <mappings>
      <mapping name="Window">
        <entry value="0">Closed</entry>
        <entry value="1">Open</entry>
      </mapping>
      <mapping name="Off">
        <entry value="0">Switch off</entry>
      </mapping>
      <mapping name="Kilo">
        <formula>y = x / 1000;</formula>
      </mapping>
    </mappings>
    <stylings>
      <styling name="Window">
        <entry value="0">green</entry>
        <entry value="1">orange</entry>
      </styling>
    </stylings>
    <templates>
      <template name="Blind">
        <infotrigger downlabel="↑" downvalue="0" shortdownvalue="0" uplabel="↓" upvalue="1" shortupvalue="1"
                     shorttime="400" infoposition="left" format="%.0f %%">
          <label><icon name="fts_shutter"/>{{ name }}</label>
          <address transform="DPT:1.008" mode="write" variant="button">2/0/{{ number }}</address>
          <address transform="DPT:1.007" mode="write" variant="short">2/1/{{ number }}</address>
          <address transform="DPT:5.001" mode="read">2/2/{{ number }}</address>
        </infotrigger>
      </template>
    </templates>
  </meta>

  <page name="Home">
    <navbar position="left" width="220px">
      <pagejump target="Home"><label><icon name="control_home"/>Home</label></pagejump>
      <pagejump target="Climate">
        <label><icon name="temp_temperature"/>Climate</label>
        <widgetinfo>
          <info format="%.0f°"><address transform="DPT:9.001">3/0/1</address></info>
        </widgetinfo>
      </pagejump>
    </navbar>

    <group name="Lights">
      <switch>
        <label><icon name="light_ceiling_light"/>Ceiling</label>
        <address transform="DPT:1.001">1/0/1</address>
        <address transform="DPT:1.001" mode="read">1/4/1</address>
      </switch>
      <slide format="%.0f %%" step="1">
        <label><icon name="light_floor_lamp"/>Reading lamp</label>
        <address transform="DPT:5.001">1/2/2</address>
      </slide>
      <colorchooser>
        <label><icon name="light_led_stripe_rgb"/>Shelf</label>
        <address transform="DPT:232.600">1/3/3</address>
      </colorchooser>
    </group>

    <group name="Blinds and windows">
      <template name="Blind"><value name="name">Terrace</value><value name="number">1</value></template>
      <template name="Blind"><value name="name">Kitchen</value><value name="number">2</value></template>
      <info mapping="Window" styling="Window">
        <label><icon name="fts_door_slide"/>Terrace door</label>
        <address transform="DPT:1.019">4/0/1</address>
      </info>
      <info mapping="Window" styling="Window">
        <label><icon name="fts_window_1w"/>Bathroom window</label>
        <address transform="DPT:1.019">4/0/2</address>
      </info>
    </group>

    <custom>
      <headline><layout colspan="12"/>Whole house</headline>
    </custom>
    <multitrigger>
      <layout colspan="12"/>
      <label><icon name="scene_scene"/>Scene</label>
      <address transform="DPT:17.001">0/1/0</address>
      <buttons>
        <button label="Morning">1</button>
        <button label="Dinner">2</button>
        <button label="Film">3</button>
      </buttons>
    </multitrigger>
    <trigger value="0" mapping="Off" class="warning" bind_click_to_widget="false">
      <label><icon name="control_all_on_off"/>All lights</label>
      <address transform="DPT:1.001">0/0/1</address>
    </trigger>
    <info mapping="Kilo" format="%.2f kW">
      <label><icon name="measure_power"/>Power</label>
      <address transform="DPT:14.056">5/0/1</address>
    </info>

    <page name="Climate" visible="false">
      <info format="%.1f °C">
        <label><icon name="temp_inside"/>Living room</label>
        <address transform="DPT:9.001">3/0/1</address>
      </info>
      <infotrigger change="absolute" upvalue="0.5" downvalue="-0.5" min="15" max="26" infoposition="middle" format="%.1f °C">
        <label><icon name="temp_control"/>Set point</label>
        <address transform="DPT:9.001">3/1/1</address>
      </infotrigger>
      <multitrigger showstatus="true">
        <layout colspan="12"/>
        <label><icon name="sani_heating"/>Heating mode</label>
        <address transform="DPT:20.102">3/2/1</address>
        <buttons>
          <button label="Auto">auto</button>
          <button label="Comfort">comfort</button>
          <button label="Away">standby</button>
          <button label="Night">economy</button>
        </buttons>
      </multitrigger>
      <!-- It needs an object in linknx.xml with gad="3/0/1" and log="true". -->
      <diagram series="day">
        <layout colspan="12" rowspan="5"/>
        <label><icon name="temp_temperature"/>Last 24 hours</label>
        <rrd label="Living room">3/0/1</rrd>
      </diagram>
    </page>
  </page>
</pages>
