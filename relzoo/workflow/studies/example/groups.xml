<opsa-mef>
  <define-CCF-group name="pumps-start" model="alpha-factor">
    <label>The three pumps fail to start</label>
    <members>
      <basic-event name="pump-a-start"/>
      <basic-event name="pump-b-start"/>
      <basic-event name="pump-c-start"/>
    </members>
  </define-CCF-group>
</opsa-mef>
