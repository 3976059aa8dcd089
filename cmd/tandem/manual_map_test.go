package main

func mapPage(p *page) {
	p.study(simulatorTable+p.take("[map]", "4000", "600"), `"probability"`, `"expression": "school.peak - antiviral.peak"`)
	p.goCode(`sim := estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
			return estimator.Values{"upgma": in.Float("skew"), "nj": 0.4 * in.Rand().Float64()}, nil
		})
		`+p.take("mapping.Run")+`fmt.Printf("%.2f", math.Round(4*estimates[0].Mean)/4)`, "0.75")
	p.exempt(p.take("StudyAgainstMgcv"), "it takes ten minutes")
	p.exempt(p.take("StudyCoverage"), "it takes a quarter of an hour")
	p.exempt(p.take("UnderVersion2"), "it takes half an hour")
	p.exempt(p.take("-bench"), "it is a benchmark")
}
