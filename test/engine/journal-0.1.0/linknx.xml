<config>
  <services>
    <persistence type="file" path="store"/>
  </services>
  <objects>
    <object id="Go" init="persist"/>
    <object id="Pump" init="off"/>
    <object id="Blink" init="off"/>
    <object id="Asked" init="off"/>
    <object id="Scripted" init="off"/>
    <object id="Window" init="off"/>
    <object id="Pulse" init="off"/>
    <object id="Beat" init="off"/>
    <object id="Counted" init="off"/>
    <object id="Reminded" gad="1/0/2" init="off"/>
    <object id="Door" gad="1/0/1" init="persist">
      <reminder cmd="#/eib/grp/Reminded?val=1" high="1" time="1500"/>
    </object>
    <object id="Blind" gad="1/1/6" type="1.008" init="up" stroketime="1000000"/>
    <object id="Awning" gad="1/1/7" type="1.008" init="up" stroketime="500"/>
  </objects>
  <rules>
    <rule id="delays">
      <condition type="object" id="Go" value="on" trigger="true"/>
      <actionlist>
        <action type="set-value" id="Pump" value="on" delay="20m"/>
        <action type="cycle-on-off" id="Blink" on="7m" off="7m" count="2"/>
        <action type="set-rule-active" rule-id="silenced" active="no"/>
      </actionlist>
    </rule>
    <rule id="silenced">
      <condition type="object" id="Pump" value="on" trigger="true"/>
      <actionlist><action type="set-value" id="Pump" value="off"/></actionlist>
    </rule>
    <rule id="window">
      <condition type="timer" trigger="true"><at hour="12" min="0"/><until hour="12" min="30"/></condition>
      <actionlist type="on-false"><action type="set-value" id="Window" value="on"/></actionlist>
    </rule>
    <rule id="pulse">
      <condition type="timer" trigger="true"><at hour="12" min="3"/></condition>
      <actionlist><action type="set-value" id="Pulse" value="on"/></actionlist>
    </rule>
    <rule id="beat">
      <condition type="timer" trigger="true"><every>40m</every></condition>
      <actionlist><action type="set-value" id="Beat" value="on"/></actionlist>
    </rule>
    <rule id="counted">
      <condition type="time-counter" threshold="35m" reset-delay="5m">
        <condition type="object" id="Go" value="on" trigger="true"/>
      </condition>
      <actionlist><action type="set-value" id="Counted" value="on"/></actionlist>
    </rule>
  </rules>
</config>
