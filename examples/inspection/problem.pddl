(define (problem night-round)
  (:domain inspection)
  (:objects
    dock yard gatehouse pumps tanks boiler - place
    flow pressure level heat - gauge)
  (:init
    (at dock) (charger dock) (= (charge) 40)
    (path dock yard) (path yard gatehouse) (path yard pumps) (path pumps tanks) (path yard boiler) (path boiler tanks)
    (badge-at gatehouse) (gated boiler)
    (mounted flow pumps) (mounted pressure pumps) (mounted level tanks) (mounted heat boiler))
  (:goal (forall (?gauge - gauge) (read ?gauge))))
