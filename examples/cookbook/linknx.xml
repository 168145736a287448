<?xml version="1.0" encoding="UTF-8"?>
<!-- The house of all recipes. Flag i reads an object whenever the bus comes up, and s makes every press count. -->
<config>
  <services>
    <xmlserver type="inet" port="1028"/>
    <location lat="48.85" lon="2.35"/>
    <persistence type="file" path="state" catch-up="1h"/>
    <emailserver type="smtp" host="localhost:25" from="house@example.org"/>
    <exceptiondays>
      <date day="1" month="1"/>
      <date easter="1"/>
      <date day="25" month="12"/>
    </exceptiondays>
  </services>

  <objects>
    <object id="Stairs.Light" gad="1/0/1" flags="cwtui">Stair light</object>
    <object id="Lights.Kitchen" gad="1/0/2" flags="cwtui">Kitchen light</object>
    <object id="Lights.Living" gad="1/0/3" flags="cwtui">Living room light</object>
    <object id="Lights.Bedroom" gad="1/0/4" flags="cwtui">Bedroom light</object>
    <object id="Dimmers.Table" type="5.001" gad="1/1/1" flags="cwtui">Lamp over the table</object>
    <object id="Dimmers.Sofa" type="5.001" gad="1/1/2" flags="cwtui">Lamp by the sofa</object>
    <object id="Scene.Capture" type="17.001" gad="1/2/1" flags="cws">Long press on a scene button</object>
    <object id="Scene.Recall" type="17.001" gad="1/2/2" flags="cws">Short press on a scene button</object>

    <object id="Awning" type="1.008" gad="2/0/1">Awning on the south side</object>
    <object id="Weather.Wind" type="9.005" gad="2/1/1" flags="cwui">Wind speed</object>
    <object id="Weather.Brightness" type="9.004" gad="2/1/2" flags="cwui">Brightness outside</object>

    <object id="Heating.Mode" type="20.102" gad="3/0/1" flags="cwtui">Mode of all thermostats</object>
    <object id="HeatingStop.Kitchen" gad="3/1/1">Window input of the kitchen's thermostat</object>
    <object id="HeatingStop.Bedroom" gad="3/1/2">Window input of the bedroom's thermostat</object>

    <object id="Window.Kitchen" gad="4/0/1" flags="cwui" init="persist">Kitchen window is open</object>
    <object id="Window.Bedroom" gad="4/0/2" flags="cwui" init="persist">Bedroom window is open</object>
    <object id="Door.Front" gad="4/0/3" flags="cwui" init="persist">Front door is open</object>
    <object id="Motion.Stairs" gad="4/1/1" flags="cws">Motion on the stairs</object>

    <object id="Washer.Power" type="14.056" gad="5/0/1" flags="cwui">Power of the washing machine</object>
    <object id="Energy.Meter" type="13.010" gad="5/1/1" flags="cwui">Reading of the meter</object>
    <object id="Energy.Today" type="13.010" log="true">Used today</object>
    <object id="Energy.Yesterday" type="13.010" init="persist" log="true">Used yesterday</object>

    <object id="House.Away" gad="6/0/1" init="persist">We are on holiday</object>
    <object id="Alarm.Mode" type="5.010" gad="6/1/1" flags="cwtui" init="persist">0 off, 1 at home, 2 away</object>
    <object id="Alarm.Siren" gad="6/1/2" flags="cwtui">Siren</object>
  </objects>
</config>
