<?xml version="1.0" encoding="UTF-8"?>
<!-- Open <-> Shut at the net rate vessel * (closing * [Open] - opening * [Shut]) / damping. -->
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="Isomer">
    <listOfCompartments>
      <compartment id="vessel" size="4" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="Open" compartment="vessel" initialConcentration="3"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="Shut" compartment="vessel" initialAmount="0"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="closing" value="3" constant="true"/>
      <parameter id="opening" value="1" constant="true"/>
      <parameter id="damping" value="5" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="turn" reversible="true">
        <listOfReactants>
          <speciesReference species="Open" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="Shut" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><divide/>
              <apply><times/><ci>vessel</ci>
                <apply><minus/>
                  <apply><times/><ci>closing</ci><ci>Open</ci></apply>
                  <apply><times/><ci>opening</ci><ci>Shut</ci></apply>
                </apply>
              </apply>
              <ci>damping</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
