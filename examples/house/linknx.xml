<?xml version="1.0" encoding="UTF-8"?>
<!-- The house of "knx demo". Addresses are FUNCTION/KIND/NUMBER; an actuator reports its state on the <listener> address. -->
<config>
  <services>
    <xmlserver type="inet" port="1028"/>
    <knxconnection url="virtual:"/>
    <location lat="50.85" lon="4.35"/>
    <persistence type="file" path="state"/>
    <recorder path="house.db" keep="90d"/>
    <exceptiondays>
      <date month="1" day="1"/>
      <date month="5" day="1"/>
      <date month="12" day="25"/>
    </exceptiondays>
  </services>

  <objects>
    <object id="Lights.Hall" type="1.001" gad="1/0/1" init="off" log="true" room="Hall">Hall light<listener gad="1/1/1" read="true"/></object>
    <object id="Lights.Stairs" type="1.001" gad="1/0/2" init="off" log="true" room="Hall">Stair light<listener gad="1/1/2" read="true"/></object>
    <object id="Lights.Kitchen" type="1.001" gad="1/0/3" init="on" log="true" room="Kitchen">Kitchen ceiling<listener gad="1/1/3" read="true"/></object>
    <object id="Lights.Bedroom" type="1.001" gad="1/0/4" init="off" log="true" room="Bedroom">Bedside lamp<listener gad="1/1/4" read="true"/></object>
    <object id="Lights.Porch" type="1.001" gad="1/0/5" init="off" log="true" room="Outside">Porch light<listener gad="1/1/5" read="true"/></object>
    <object id="Lights.Living" type="5.001" gad="1/2/1" init="40" log="true" room="Living room">Living room dimmer<listener gad="1/3/1" read="true"/></object>

    <!-- A button sends the same value again and again, so it has the flag s. -->
    <object id="Shutters.Living.Move" type="1.008" gad="2/0/1" flags="cwtus" init="up" room="Living room">Terrace shutter</object>
    <object id="Shutters.Living.Stop" type="1.007" gad="2/1/1" flags="cwtus" init="decrease" room="Living room">Terrace shutter stop</object>
    <object id="Shutters.Living.Position" type="5.001" gad="2/2/1" init="0" log="true" room="Living room">Terrace shutter position<listener gad="2/3/1" read="true"/></object>
    <object id="Shutters.Bedroom.Move" type="1.008" gad="2/0/2" flags="cwtus" init="up" room="Bedroom">Bedroom shutter</object>
    <object id="Shutters.Bedroom.Stop" type="1.007" gad="2/1/2" flags="cwtus" init="decrease" room="Bedroom">Bedroom shutter stop</object>
    <object id="Shutters.Bedroom.Position" type="5.001" gad="2/2/2" init="0" log="true" room="Bedroom">Bedroom shutter position<listener gad="2/3/2" read="true"/></object>

    <object id="Heating.Mode" type="20.102" gad="3/0/0" init="comfort" room="Living room" pyknxcallback="onHeatingMode">Heating mode</object>
    <object id="Heating.Setpoint" type="9.001" gad="3/0/1" init="21" log="true" room="Living room">Wanted temperature</object>
    <object id="Heating.Valve" type="5.001" gad="3/2/1" flags="cwu" init="0" log="true" room="Living room">Radiator valve</object>
    <object id="Temperature.Living" type="9.001" gad="3/1/1" flags="cwu" init="20.5" log="true" room="Living room">Living room temperature</object>
    <object id="Temperature.Outside" type="9.001" gad="3/1/0" flags="cwu" init="8.4" log="true" room="Outside">Outside temperature</object>

    <object id="Motion.Stairs" type="1.001" gad="4/0/1" flags="cwtus" init="off" room="Hall">Motion on the stairs</object>
    <object id="Door.Front" type="1.019" gad="4/1/1" init="closed" log="true" room="Hall" pyknxcallback="onFrontDoor">Front door</object>
    <object id="Window.Living" type="1.019" gad="4/1/2" init="closed" log="true" room="Living room">Terrace door</object>
    <object id="Weather.Wind" type="9.005" gad="4/2/1" flags="cwu" init="3.2" log="true" room="Outside">Wind speed</object>

    <object id="House.Away" type="1.001" gad="5/0/1" init="off" room="Hall">Nobody is at home</object>
    <object id="House.Message" type="28.001" gad="5/0/2" init="Welcome" room="Hall">Hall display</object>
  </objects>

  <!-- Each is one tile on the page, and one entity in Home Assistant. -->
  <functions>
    <function id="Hall.Light" type="light" name="Ceiling" room="Hall" switch="Lights.Hall"/>
    <function id="Hall.Stairs" type="light" name="Stairs" room="Hall" switch="Lights.Stairs"/>
    <function id="Kitchen.Light" type="light" name="Ceiling" room="Kitchen" switch="Lights.Kitchen"/>
    <function id="Living.Light" type="light" name="Floor lamp" room="Living room" value="Lights.Living"/>
    <function id="Living.Shutter" type="blind" name="Terrace shutter" room="Living room"
      move="Shutters.Living.Move" stop="Shutters.Living.Stop" position="Shutters.Living.Position"/>
    <function id="Living.Heating" type="thermostat" name="Heating" room="Living room"
      temperature="Temperature.Living" setpoint="Heating.Setpoint" mode="Heating.Mode" valve="Heating.Valve"/>
    <function id="Bedroom.Light" type="light" name="Bedside lamp" room="Bedroom" switch="Lights.Bedroom"/>
    <function id="Bedroom.Shutter" type="blind" name="Shutter" room="Bedroom"
      move="Shutters.Bedroom.Move" stop="Shutters.Bedroom.Stop" position="Shutters.Bedroom.Position"/>
    <function id="Outside.Light" type="light" name="Porch light" room="Outside" switch="Lights.Porch"/>
  </functions>

  <rules>
    <rule id="stair-light" description="Motion lights the stairs for 10 seconds">
      <condition type="object" id="Motion.Stairs" value="on" trigger="true"/>
      <actionlist type="if-true">
        <action type="set-value" id="Lights.Stairs" value="on"/>
        <action type="set-value" id="Lights.Stairs" value="off" delay="10s"/>
      </actionlist>
    </rule>

    <rule id="leaving" description="One button at the door puts the house to rest">
      <condition type="object" id="House.Away" value="on" trigger="true"/>
      <actionlist type="on-true">
        <action type="set-value" id="Lights.Hall" value="off"/>
        <action type="set-value" id="Lights.Kitchen" value="off"/>
        <action type="set-value" id="Lights.Bedroom" value="off"/>
        <action type="set-value" id="Lights.Living" value="0"/>
        <action type="set-value" id="Heating.Mode" value="standby"/>
      </actionlist>
      <actionlist type="on-false">
        <action type="set-value" id="Heating.Mode" value="comfort"/>
      </actionlist>
    </rule>

    <rule id="airing" description="Do not heat the garden">
      <condition type="object" id="Window.Living" value="open" trigger="true"/>
      <actionlist type="on-true">
        <action type="set-value" id="Heating.Mode" value="frost"/>
      </actionlist>
      <actionlist type="on-false">
        <action type="set-value" id="Heating.Mode" value="comfort"/>
      </actionlist>
    </rule>

    <rule id="storm" description="Raise the terrace shutter before the wind tears at it">
      <condition type="object" id="Weather.Wind" op="gt" value="15" trigger="true"/>
      <actionlist>
        <action type="set-value" id="Shutters.Living.Move" value="up"/>
      </actionlist>
    </rule>

    <rule id="morning" description="Wake the house on working days">
      <condition type="timer" trigger="true">
        <at hour="6" min="30" wdays="12345" exception="no"/>
      </condition>
      <actionlist>
        <action type="set-value" id="Heating.Mode" value="comfort"/>
        <action type="set-value" id="Shutters.Living.Move" value="up"/>
        <action type="set-value" id="Shutters.Bedroom.Move" value="up" delay="15m"/>
      </actionlist>
    </rule>

    <rule id="dusk" description="Close the shutters and light the porch after sunset">
      <condition type="timer" trigger="true">
        <at type="sunset" offset="20m"/>
      </condition>
      <actionlist>
        <action type="set-value" id="Shutters.Living.Move" value="down"/>
        <action type="set-value" id="Shutters.Bedroom.Move" value="down"/>
        <action type="set-value" id="Lights.Porch" value="on"/>
      </actionlist>
    </rule>

    <rule id="night" description="Turn the heating down and the porch light off">
      <condition type="timer" trigger="true">
        <at hour="23" min="0"/>
      </condition>
      <actionlist>
        <action type="set-value" id="Heating.Mode" value="night"/>
        <action type="set-value" id="Lights.Porch" value="off"/>
      </actionlist>
    </rule>
  </rules>
</config>
