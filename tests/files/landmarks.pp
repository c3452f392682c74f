<!DOCTYPE PickedPoints>
<PickedPoints>
 <point x="2.25" y="0.5" z="0.0" active="1" name="0"/>
 <point x="0.25" y="1.5" z="0.0" active="1" name="1"/>
 <point x="0.25" y="-0.5" z="1.5" active="1" name="2"/>
</PickedPoints>
