<?xml version="1.0" encoding="UTF-8"?>
<config>
  <services>
    <location lat="48.85" lon="2.35"/>
    <emailserver type="smtp" host="localhost:25" from="house@example.org"/>
  </services>

  <objects>
    <object id="Motion" type="1.001" gad="1/0/1" init="off">Motion on the stairs</object>
    <object id="Lamp" type="1.001" gad="1/0/2" init="off">Stair light</object>
    <object id="Shutter" type="1.008" gad="2/0/1" init="down">Bedroom shutter</object>
    <object id="Cellar" type="9.001" gad="3/0/1" init="12">Cellar temperature</object>
  </objects>

  <rules>
    <rule id="stairs-on" description="After dark, motion lights the stairs">
      <condition type="and">
        <condition type="object" id="Motion" value="on" trigger="true"/>
        <condition type="timer">
          <at type="sunset"/>
          <until type="sunrise"/>
        </condition>
      </condition>
      <actionlist>
        <action type="cancel" rule-id="stairs-off"/>
        <action type="set-value" id="Lamp" value="on"/>
      </actionlist>
    </rule>

    <rule id="stairs-off" description="The light stays on for two more minutes">
      <condition type="object" id="Motion" value="off" trigger="true"/>
      <actionlist>
        <action type="set-value" id="Lamp" value="off" delay="2m"/>
      </actionlist>
    </rule>

    <rule id="shutter" description="Open by day on working days">
      <condition type="timer" trigger="true">
        <at hour="6" min="30" wdays="12345"/>
        <until type="sunset"/>
      </condition>
      <actionlist>
        <action type="set-value" id="Shutter" value="up"/>
      </actionlist>
      <actionlist type="on-false">
        <action type="set-value" id="Shutter" value="down"/>
      </actionlist>
    </rule>

    <rule id="frost" description="Warn before the pipes freeze">
      <condition type="object" id="Cellar" op="lt" value="3" trigger="true"/>
      <actionlist>
        <action type="send-email" to="me@example.org" subject="Frost" var="true">Only ${Cellar} °C</action>
        <action type="shell-cmd" cmd="heater on"/>
      </actionlist>
    </rule>
  </rules>
</config>
