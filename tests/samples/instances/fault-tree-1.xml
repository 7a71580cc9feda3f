<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or>
        <basic-event name="valve"/>
        <and><basic-event name="grid"/><basic-event name="diesel"/></and>
        <atleast min="2"><basic-event name="pump1"/><basic-event name="pump2"/><basic-event name="pump3"/></atleast>
      </or>
    </define-gate>
    <define-basic-event name="valve"><float value="0.001"/></define-basic-event>
    <define-basic-event name="grid">
      <exponential><float value="2e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
    <define-basic-event name="pump1"><float value="0.03"/></define-basic-event>
    <define-basic-event name="pump2"><float value="0.02"/></define-basic-event>
    <define-basic-event name="pump3"><float value="0.01"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>
