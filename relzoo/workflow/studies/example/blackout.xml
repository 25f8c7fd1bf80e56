<!-- A constructed event tree: the grid is lost, and two diesels must supply the cooling until it is back. -->
<opsa-mef>
  <define-initiating-event name="grid-lost" event-tree="blackout">
    <label>Loss of offsite power</label>
    <float value="0.025"/>
  </define-initiating-event>
  <define-event-tree name="blackout">
    <define-functional-event name="diesels"/>
    <define-sequence name="safe"/>
    <define-sequence name="core-damage"/>
    <initial-state>
      <fork functional-event="diesels">
        <path state="success">
          <collect-formula><not><gate name="no-power"/></not></collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="failure">
          <collect-formula><gate name="no-power"/></collect-formula>
          <sequence name="core-damage"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="power">
    <define-gate name="no-power">
      <and><basic-event name="diesel-a"/><basic-event name="diesel-b"/><basic-event name="grid-not-back"/></and>
    </define-gate>
    <define-CCF-group name="diesels" model="beta-factor">
      <members><basic-event name="diesel-a"/><basic-event name="diesel-b"/></members>
      <distribution><beta-deviate><float value="2"/><float value="198"/></beta-deviate></distribution>
      <factor level="2"><float value="0.03"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="grid-not-back">
      <label>The grid is not restored within eight hours</label>
      <beta-deviate><float value="3"/><float value="37"/></beta-deviate>
    </define-basic-event>
  </model-data>
</opsa-mef>
